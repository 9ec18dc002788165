// A TCP socket must not become one of a family whose ports Landlock does not check.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { attempts } from '../supervisor/attempts.mjs';
import { USERS } from '../support/harness.mjs';

for (const user of USERS) {
  test(`rules on ports and hosts refuse TCP_ULP, as ${user.name}`, { skip: user.skip }, async () => {
    for (const rules of ['{net_access}:443/tcp', '@loopback'])
      assert.deepEqual(await attempts(rules, ['upper_layer'], { user }), ['ENOENT']);
    assert.deepEqual(await attempts(undefined, ['upper_layer'], { user }), ['EINVAL']);
  });
}
