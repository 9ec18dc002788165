// Turns each src/kernel/layouts/NAME.ts into native/generated/NAME.h, so that both languages take a number
// or a row from one place. An export becomes:
//   export const SIZE = 8                    enum { SIZE = 8 };
//   export const OP = { CALL: 0, EXEC: 1 }   enum op_kind { OP_CALL = 0, OP_EXEC = 1 }; and OP_COUNT, if it counts from 0
//   export const ROW = [['id', 'u32']]       struct row { uint32_t id; };   (see src/kernel/struct.ts)
//   export const CALLS = ['read']            #define CALLS __NR_read
// A text of one character is that character. Several files may add to an object, or to a list of calls, of the same name.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const SOURCES = fileURLToPath(new URL('../../src/kernel/layouts', import.meta.url));
const GENERATED = fileURLToPath(new URL('../../native/generated', import.meta.url));

const cType = (type) => (type === 'char' ? type : `${type[0] === 'u' ? 'u' : ''}int${type.slice(1)}_t`);

function cValue(name, value) {
  if (Number.isSafeInteger(value)) return String(value);
  if (typeof value === 'string' && /^[\w.!]$/.test(value)) return `'${value}'`;
  throw new Error(`${name} must be an integer or one character`);
}

const isCallList = (value) => Array.isArray(value) && typeof value[0] === 'string';

/** All that any module lists under this name. */
export const callsNamed = (modules, name) => [
  ...new Set(Object.values(modules).flatMap((exported) => exported[name] ?? [])),
];

/** Older kernel headers lack the newer calls, whose numbers are the same on every architecture. */
const NEWER_CALLS = {
  pidfd_send_signal: 424,
  pidfd_open: 434,
  close_range: 436,
  openat2: 437,
  pidfd_getfd: 438,
  faccessat2: 439,
  landlock_create_ruleset: 444,
  landlock_add_rule: 445,
  landlock_restrict_self: 446,
  fchmodat2: 452,
};
const cCall = (call) => NEWER_CALLS[call] ?? `__NR_${call}`;

function declareStruct(name, fields) {
  const tag = `struct ${name.toLowerCase()}`;
  const members = fields.map(
    ([field, type, length]) => `  ${cType(type)} ${field}${length === undefined ? '' : `[${length || ''}]`};`,
  );
  const sizes = fields.map(([, type, length = 1]) => `${length} * sizeof(${cType(type)})`);
  const check = `_Static_assert(sizeof(${tag}) == ${sizes.join(' + ')}, "${name} has padding");`;
  return [`${tag} {`, ...members, '};', check].join('\n');
}

/** `enums` has the values that each name has been given so far, by any file. */
function declareEnum(name, members, enums) {
  const isFirst = !enums.has(name);
  if (isFirst) enums.set(name, new Map());
  const taken = enums.get(name);
  const lines = Object.entries(members).map(([key, value]) => {
    if (taken.has(value)) throw new Error(`${name}.${key} has the value of ${name}.${taken.get(value)}`);
    taken.set(value, key);
    return `  ${name}_${key} = ${cValue(`${name}.${key}`, value)},`;
  });
  const counts = Object.values(members).every((value, index) => value === index);
  const count = counts ? [`enum { ${name}_COUNT = ${lines.length} };`] : [];
  return [`enum ${isFirst ? `${name.toLowerCase()}_kind ` : ''}{`, ...lines, '};', ...count].join('\n');
}

/** The text of each header, from the exports of each module. Both are by the module's name. */
export function headersOf(modules) {
  const enums = new Map();
  const declare = ([name, value]) => {
    if (isCallList(value)) return `#define ${name} ${callsNamed(modules, name).map(cCall).join(', ')}`;
    if (Array.isArray(value)) return declareStruct(name, value);
    if (typeof value === 'object') return declareEnum(name, value, enums);
    return `enum { ${name} = ${cValue(name, value)} };`;
  };
  return Object.entries(modules).map(([name, exported]) => {
    const head = `// Generated from src/kernel/layouts/${name}.ts, which has the comments.\n#pragma once\n#include <stdint.h>`;
    return [`${name}.h`, `${[head, ...Object.entries(exported).map(declare)].join('\n\n')}\n`];
  });
}

/** The exports of a TypeScript file. */
export function loadTypeScript(path) {
  const require = createRequire(import.meta.url);
  const options = { entryPoints: [path], bundle: true, write: false, format: 'cjs', platform: 'node' };
  const module = {};
  new Function('module', 'require', require('esbuild').buildSync(options).outputFiles[0].text)(
    module,
    require,
  );
  return module.exports;
}

/** The exports of each module, by its name. */
export function loadLayouts() {
  const files = readdirSync(SOURCES);
  return Object.fromEntries(files.map((file) => [file.slice(0, -3), loadTypeScript(`${SOURCES}/${file}`)]));
}

export function writeLayouts() {
  const headers = new Map(headersOf(loadLayouts()));
  mkdirSync(GENERATED, { recursive: true });
  for (const name of readdirSync(GENERATED)) if (!headers.has(name)) rmSync(`${GENERATED}/${name}`);
  for (const [name, text] of headers) {
    // The compiler for another architecture may be reading it.
    const path = `${GENERATED}/${name}`;
    if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
  }
}
