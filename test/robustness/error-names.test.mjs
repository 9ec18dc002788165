// Whatever error the kernel gives, a message has words or a name for it.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { constants } from 'node:os';
import { test } from 'node:test';
import layer from '../../dist/process-layer.cjs';
import { CHECKOUT, run, scratch } from '../support/harness.mjs';

const [UNUSED, LAST, KERNELS_OWN] = [[41, 58], 133, 524];
const NUMBERS = Array.from({ length: LAST }, (_, index) => index + 1).filter((one) => !UNUSED.includes(one));

test("the launcher has words for each of Linux's errors", async () => {
  const cwd = scratch();
  fs.writeFileSync(
    `${cwd}/main.c`,
    `#include <stdlib.h>
    #include "base/message.h"
    int main(int count, char **args) { while (--count) complain("failed", NULL, -atol(*++args)); }`,
  );
  const base = ['message', 'text', 'error-text'].map((name) => `${CHECKOUT}native/base/${name}.c`);
  const built = await run('cc', [`-I${CHECKOUT}native`, 'main.c', ...base], { cwd });
  assert.equal(built.status, 0, built.stderr);
  const { stderr } = await run(`${cwd}/a.out`, [...NUMBERS, KERNELS_OWN, 999].map(String));
  const lines = stderr.trimEnd().split('\n');
  assert.equal(lines.pop(), 'ppriv: failed: unknown error 999');
  assert.equal(new Set(lines).size, NUMBERS.length);
  for (const line of lines) assert.match(line, /^ppriv: failed: [A-Z.]/);
});

test("the library has a name for each of the addon's errors", () => {
  const names = NUMBERS.map(layer.errnoName);
  assert.equal(new Set(names).size, NUMBERS.length);
  for (const name of names) assert.match(name, /^E[A-Z\d]+$/);
  for (const [name, number] of Object.entries(constants.errno))
    if (!['EWOULDBLOCK', 'ENOTSUP'].includes(name)) assert.equal(layer.errnoName(number), name);
  assert.deepEqual([LAST, KERNELS_OWN].map(layer.errnoName), ['EHWPOISON', 'EOPNOTSUPP']);
});
