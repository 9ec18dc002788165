// Each folder has files of one format version, and in read.json what the release that wrote them made of them.
// Neither may ever be edited.
import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { Credential } from 'ppriv/model';
import { CHECKOUT, installed, run } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { readCredential, readPolicies, readSample } from './reading.mjs';

const folderOf = (version) => `${CHECKOUT}test/stored/version-${version}`;
const readIn = (version) => JSON.parse(readFileSync(`${folderOf(version)}/read.json`, 'utf8'));

for (const version of [1, 2, 3]) {
  test(`policies of version ${version} mean what they did`, async () => {
    assert.deepEqual(await readPolicies(installed().bin, folderOf(version)), readIn(version).policies);
  });
}

// "items" has the forms that need a home folder or a project, and "profiles" the copies that `ppriv -l -v @NAME` printed.
for (const part of ['3/items', '3/profiles']) {
  describe(`in version-${part}`, TOGETHER, () => {
    for (const name of readdirSync(folderOf(part)).filter((each) => each.endsWith('.priv'))) {
      test(`${name} means what it did`, async () => {
        const { rules: oldRules, warnsOf: oldWarnings, ...old } = readIn(part).policies[name];
        const { rules, warnsOf, ...now } = await readSample(installed().bin, `${folderOf(part)}/${name}`);
        assert.deepEqual(now, old);
        // A later release may guard more files, as with @no-hooks, and warn of more.
        const isFurtherDenial = (rule) => rule.startsWith('!') && !oldRules.includes(rule);
        assert.deepEqual(rules.filter((rule) => !isFurtherDenial(rule)).sort(), oldRules.toSorted());
        assert.deepEqual(
          oldWarnings.filter((file) => !warnsOf.includes(file)),
          [],
        );
      });
    }
  });
}

test('the package still has the files that copies of its profiles name', () => {
  const folder = folderOf('3/profiles');
  const named = readdirSync(folder)
    .filter((name) => name.endsWith('.priv'))
    .flatMap((name) => readFileSync(`${folder}/${name}`, 'utf8').match(/(?<=\$PPRIV_PACKAGE)\S+/g) ?? []);
  assert.ok(named.length > 0);
  assert.deepEqual(
    named.filter((path) => !existsSync(installed().root + path)),
    [],
  );
});

test('every @ item is used by a stored policy', async () => {
  const known = (await run(installed().bin, ['-l', '@'])).stdout.match(/^@\S+/gm);
  const used = readdirSync(`${CHECKOUT}test/stored`, { recursive: true })
    .filter((name) => name.endsWith('.priv'))
    .map((name) => readFileSync(`${CHECKOUT}test/stored/${name}`, 'utf8').replace(/(^|\s)#.*/g, ''))
    .flatMap((text) => text.match(/(?<=^|, *)@[a-z-]+/gm) ?? []);
  assert.ok(['@project', '@tmp', '@seed', '@defaults'].every((name) => known.includes(name)));
  assert.deepEqual(
    known.filter((name) => !used.includes(name)),
    [],
  );
});

test('credentials of version 1 open whole, and are written as they were', () => {
  const { credentials } = readIn(1);
  assert.ok(credentials.length > 0);
  for (const { stored, read } of credentials) {
    assert.deepEqual(readCredential(Credential.from(stored)), read);
    assert.deepEqual(JSON.parse(JSON.stringify(Credential.from(stored))), stored);
  }
});
