// Runs a seccomp program as the kernel would. It reads the bytes, and shares no code with the compiler.
import assert from 'node:assert/strict';

export const AUDIT_ARCH = { x64: 0xc000003e, arm64: 0xc00000b7, i386: 0x40000003, arm: 0x40000028 };

/** The 16 words of `struct seccomp_data`. */
export function callData(number, arch) {
  return Uint32Array.of(number, arch, ...Array(14).fill(0));
}

/** The verdict, and whether anything but the number and the architecture was read. */
export function runProgram(bytes, data) {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let [value, readsArguments] = [0, false];
  for (let at = 0; ; at += 8) {
    const constant = view.getUint32(at + 4, true);
    const branch = (isTrue) => 8 * view.getUint8(at + (isTrue ? 2 : 3));
    switch (view.getUint16(at, true)) {
      case 0x20:
        assert.ok(constant % 4 === 0 && constant < 64);
        value = data[constant / 4];
        readsArguments ||= constant > 4;
        break;
      case 0x54:
        value = (value & constant) >>> 0;
        break;
      case 0x05:
        at += 8 * constant;
        break;
      case 0x15:
        at += branch(value === constant);
        break;
      case 0x25:
        at += branch(value > constant);
        break;
      case 0x35:
        at += branch(value >= constant);
        break;
      case 0x06:
        return { verdict: constant, readsArguments };
      default:
        assert.fail(`an unknown instruction at byte ${at}`);
    }
  }
}
