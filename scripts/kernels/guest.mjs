// Boots a real kernel under QEMU, with a small Debian system in memory, and runs one job in it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { output } from '../fetch/cache.mjs';
import { fetchKernel, fetchPackages } from '../fetch/debian.mjs';
import { fetchNode } from '../fetch/npm.mjs';

export const KERNELS = [
  { name: '5.10-x64', arch: 'x64', release: 'bullseye', image: 'linux-image-cloud-amd64' },
  { name: '6.1-x64', arch: 'x64', release: 'bookworm', image: 'linux-image-cloud-amd64' },
  { name: '6.12-x64', arch: 'x64', release: 'bookworm', image: 'linux-image-6.12-cloud-amd64' },
  { name: '6.12-arm64', arch: 'arm64', release: 'bookworm', image: 'linux-image-6.12-cloud-arm64' },
  // The newest kernel that Debian has, which moves on under this name.
  {
    name: 'backports-x64',
    arch: 'x64',
    release: 'trixie-backports',
    image: 'linux-image-cloud-amd64',
    systemRelease: 'bookworm',
  },
];

const MACHINES = {
  x64: { qemu: 'qemu-system-x86_64', debian: 'qemu-system-x86', options: '', terminal: 'ttyS0' },
  arm64: {
    qemu: 'qemu-system-aarch64',
    debian: 'qemu-system-arm',
    options: '-M virt -cpu cortex-a72',
    terminal: 'ttyAMA0',
  },
};
const COMMON = '-accel tcg -smp 2 -m 1536 -nic none -nodefaults -display none -serial stdio -no-reboot';
const SYSTEM = ['busybox-static', 'dash', 'libc6', 'libgcc-s1', 'libstdc++6'];
const NODE_MAJOR = 20;
const TIMEOUT_MS = 20 * 60_000;

/** Downloads what a guest is made of. The system is by default of the kernel's own release, so 5.10 has glibc 2.31. */
export async function fetchGuest({ arch, release, image, systemRelease = release }) {
  const [kernel, system, node] = await Promise.all([
    fetchKernel(release, arch, image),
    fetchPackages(systemRelease, arch, SYSTEM),
    fetchNode(NODE_MAJOR, arch),
  ]);
  return { kernel, system, node };
}

// The kernel unpacks a row of archives, each over the ones before.
const ARCHIVE = `image=$1; shift
for folder; do
  (cd "$folder" && find . -name gconv -prune -o -path ./usr/share -prune -o -print | cpio -o -H newc -R 0:0 --quiet) || exit
done >"$image"`;

/**
 * Runs the shell script `job` in a guest whose root also holds what is in the folder `root`.
 * Gives its status (undefined if the guest never got there) and all that it printed.
 */
export async function runInGuest(guest, root, job) {
  const { kernel, system, node } = await fetchGuest(guest);
  mkdirSync(`${root}/usr/local/bin`, { recursive: true });
  copyFileSync(node, `${root}/usr/local/bin/node`);
  copyFileSync(new URL('init', import.meta.url), `${root}/init`);
  writeFileSync(`${root}/job`, job);
  await output('chmod', ['-R', 'a+rX', root]);
  await output('sh', ['-c', ARCHIVE, 'sh', `${root}.cpio`, system, root]);

  const { qemu, debian, options, terminal } = MACHINES[guest.arch];
  const boot = `console=${terminal} quiet panic=-1 mitigations=off`;
  const args = [...`${COMMON} ${options}`.trim().split(' '), '-kernel', kernel, '-initrd', `${root}.cpio`];
  const child = spawn(qemu, [...args, '-append', boot], {
    stdio: ['ignore', 'pipe', 2],
    timeout: TIMEOUT_MS,
  });
  let printed = '';
  child.stdout.setEncoding('utf8').on('data', (text) => {
    printed += text.replaceAll('\r', '');
  });
  await once(child, 'close').catch((cause) => {
    throw new Error(`cannot start ${qemu} (Debian: apt-get install ${debian})`, { cause });
  });
  // QEMU's own status says nothing about the guest.
  const [, status] = /^guest status: (\d+)$/m.exec(printed) ?? [];
  return { status: status && Number(status), printed };
}
