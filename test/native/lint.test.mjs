// The checks of scripts/lint-c.mjs and of the generated headers do find faults.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { headersOf } from '../../scripts/build/layouts.mjs';
import { faultsInIncludes } from '../../scripts/lint/includes.mjs';
import { unlistedCalls } from '../../scripts/lint/supervisor-calls.mjs';

test('modules may not include each other in a circle, or from a folder above', () => {
  const files = { 'plan/a.c': '#include "plan/a.h"\n#include "plan/b.h"', 'plan/b.c': '#include "c.h"' };
  assert.deepEqual(faultsInIncludes(files), []);
  assert.match(
    faultsInIncludes({ ...files, 'plan/c.h': '#include "plan/a.h"' }).join(),
    /plan\/a > plan\/b > plan\/c > plan\/a/,
  );
  assert.match(faultsInIncludes({ ...files, 'base/d.c': '#include "plan/a.h"' }).join(), /may not include/);
});

test("a call that the supervisor's filter lacks is named", () => {
  const files = [['supervisor/a.c', 'sys(__NR_read, 0); sys(NR_OPENAT2, 0);']];
  const one = { SUPERVISOR_CALLS: ['read'] };
  assert.match(unlistedCalls(files, { one }).join(), /calls openat2/);
  assert.deepEqual(unlistedCalls(files, { one, two: { SUPERVISOR_CALLS: ['openat2'] } }), []);
});

test('two layouts cannot give two tables the same id', () => {
  const one = { TABLE: { A: 1 } };
  assert.match(headersOf({ one, two: { TABLE: { B: 2 } } })[1][1], /TABLE_B = 2/);
  assert.throws(() => headersOf({ one, two: { TABLE: { B: 1 } } }), /TABLE.B has the value of TABLE.A/);
});
