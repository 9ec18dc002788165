// Each folder has files of one format version, and in read.json what the release that wrote them made of them.
// Neither may ever be edited.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Credential } from 'ppriv/model';
import { CHECKOUT, installed } from '../support/harness.mjs';
import { readCredential, readPolicies } from './reading.mjs';

const folderOf = (version) => `${CHECKOUT}test/stored/version-${version}`;
const readIn = (version) => JSON.parse(readFileSync(`${folderOf(version)}/read.json`, 'utf8'));

for (const version of [1, 2, 3]) {
  test(`policies of version ${version} mean what they did`, async () => {
    assert.deepEqual(await readPolicies(installed().bin, folderOf(version)), readIn(version).policies);
  });
}

test('credentials of version 1 open whole, and are written as they were', () => {
  const { credentials } = readIn(1);
  assert.ok(credentials.length > 0);
  for (const { stored, read } of credentials) {
    assert.deepEqual(readCredential(Credential.from(stored)), read);
    assert.deepEqual(JSON.parse(JSON.stringify(Credential.from(stored))), stored);
  }
});
