// -D, --learn, --explain, --compile and confine agree with what the broker does.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { node, saveModule } from '../support/harness.mjs';
import { LIKE_DOCKER, PLAIN } from '../support/machines.mjs';
import { projectOf } from './project.mjs';

const WORK =
  'mkdir new && echo made > new/a && cat new/a; exec 2>&-; mkdir .ppriv; echo >> .git/config; ls -d .ppriv';

for (const machine of [PLAIN, LIKE_DOCKER]) {
  test(`${machine.name}: -D names the denial, and blames nothing that the broker allows`, async () => {
    const { sh } = projectOf(machine, USER);
    const debug = async (script) =>
      (await sh(undefined, `ppriv -D -e -r @workspace sh -c '${script}'`)).stderr;
    assert.match(await debug('mkdir .ppriv'), /"file_write".*\/\.ppriv".*@workspace/s);
    assert.match(await debug('mv .git other'), /\.git leads to a denied path/);
    assert.doesNotMatch(await debug('mkdir -m 500 closed; echo > closed/a'), /"file_write"|on the way/);
  });

  test(`${machine.name}: a compiled policy and confine have the broker too`, async () => {
    const compiled = projectOf(machine, USER);
    const script = `ppriv --compile -r @workspace -o ../boxed && echo later > later && ../boxed sh -c 'echo >> later && ${WORK}'`;
    assert.equal((await compiled.sh(undefined, script)).stdout, 'made\n');

    const confines =
      saveModule(`import { confine } from 'ppriv'; import { spawnSync } from 'node:child_process';
      spawnSync(...confine('@workspace', 'sh', ['-c', '${WORK}']), { stdio: 'inherit' })`);
    const confined = projectOf(machine, USER);
    assert.equal((await confined.sh(undefined, `${node()} ${confines}`)).stdout, 'made\n');
    assert.deepEqual([compiled.read('.git/config'), confined.read('.git/config')], ['[core]\n', '[core]\n']);
  });
}

test('--explain has nothing to say of split folders, mounts or missing paths for a denial of writing', async () => {
  const { stdout } = await projectOf(PLAIN, USER).sh(undefined, 'ppriv --explain --json -r @workspace');
  const notes = JSON.parse(stdout).rules.filter(({ rule }) =>
    /^!\{file_write\}.*(config|\.ppriv)$/.test(rule),
  );
  assert.equal(notes.length, 2);
  for (const { note } of notes) assert.doesNotMatch(note, /made later|mount|does not exist/);
});

test('--learn says that it cannot see the calls that an outer broker takes', async () => {
  const { sh } = projectOf(PLAIN, USER);
  const learn = async (rules) => (await sh(rules, 'ppriv --learn touch new')).stderr;
  assert.match(await learn('@workspace'), /learn outside that sandbox/);
  assert.doesNotMatch(await learn(undefined), /outer/);
});
