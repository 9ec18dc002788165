// Which launches have their reading brokered, and how that goes with other settings.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { installed, needs, ORDINARY, ROOT, USERS } from '../support/harness.mjs';
import { LIKE_DOCKER, LIKE_UBUNTU, MACHINES } from '../support/machines.mjs';
import { poolFolders, prints, project } from './read-tier.mjs';

/** A program that came from the pool has a second name. */
const BUILD = 'cp /bin/stat new; ./new -c %h new';

for (const user of USERS) {
  for (const machine of MACHINES)
    test(`the folders round the user's own denial can be listed: ${machine.name}, ${user.name}`, {
      skip: user.skip,
    }, async () => {
      const { inside } = project(machine, user, {
        files: { 'keys/key': 'secret\n' },
        rules: '@offline,!{file_read}:./keys/*',
      });
      const outcome =
        await inside(`mkdir -p dist/lib; ln -s dist link; ls; ls dist/ dist/lib/.. link "$PWD/dist" | grep -cx lib
        find . -name keys -prune -o -name lib -print; ls keys 2> /dev/null || ls dist/../keys/. 2> /dev/null || echo refused
        ${BUILD}; $READER ways keys/key`);
      assert.deepEqual(outcome, prints('dist\nkeys\nlink\nold\n4\n./dist/lib\nrefused\n2\n'));
    });

  test(`with nothing to hide, no program is copied: ${user.name}`, { skip: user.skip }, async () => {
    assert.deepEqual(await project(LIKE_UBUNTU, user, { files: {} }).inside(BUILD), prints('1\n'));
    assert.deepEqual(await project(LIKE_UBUNTU, user).inside(BUILD), prints('2\n'));
  });

  test(`@mask alone does without mounts: ${user.name}`, { skip: user.skip }, async () => {
    const { inside } = project(LIKE_DOCKER, user, { rules: '@mask,!{file_read,file_write}:./.env' });
    assert.deepEqual(await inside(`${BUILD}; $READER ways .env`), prints('2\n'));
  });

  test(`an inner sandbox binds what the broker reads: ${user.name}`, { skip: user.skip }, async () => {
    const { inside } = project(LIKE_UBUNTU, user);
    const outcome = await inside(`mkdir new; echo open > new/open; echo closed > new/closed; cat new/closed
      ${installed().bin} -e -r '!{file_read}:./new/closed' sh -c 'cat new/open; cat new/closed 2> /dev/null || echo refused'`);
    assert.deepEqual(outcome, prints('closed\nopen\nrefused\n'));
  });

  test(`a folder that may not be read as a whole is not brokered: ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const { inside } = project(LIKE_UBUNTU, user, {
      files: { '.env': 'secret\n', notes: 'private\n' },
      rules:
        '@mask,{file_read}:/usr/*,{file_read}:/etc/*,{file_read}:.,{file_write}:./*,!{file_read,file_write}:./.env',
    });
    assert.equal((await inside('cat notes || echo refused')).stdout, 'refused\n');
  });
}

test('the pool serves a command that becomes another user', { skip: needs(ROOT) }, async () => {
  const { words, cwd } = project(LIKE_DOCKER, ORDINARY);
  const outcome = await LIKE_DOCKER.ppriv(['-u', String(ORDINARY.uid), ...words(BUILD)], { user: ROOT, cwd });
  assert.deepEqual([outcome.stdout, outcome.status], ['2\n', 0], outcome.stderr);
  assert.equal(fs.statSync(join(cwd, 'new')).uid, ORDINARY.uid);
  assert.deepEqual(poolFolders(cwd), []);
});

test("another user's program keeps its owner", { skip: needs(ROOT) }, async () => {
  const { inside } = project(LIKE_DOCKER, ROOT, {
    rules: 'basic,file_chown,file_owner,file_setid,proc_setid,@mask,!{file_read,file_write}:./.env',
  });
  const script = `cp /bin/stat new; chown 1234:4321 new; chmod 2755 new; ./new -c '%h %u %g %a' new
    for round in $(seq 70); do cp /bin/true $round; ./$round; done; stat -c '%h %u %g %a' new`;
  assert.deepEqual(await inside(script), prints('2 1234 4321 2755\n1 1234 4321 2755\n'));
});

test('a program that could not keep its owner is left alone', { skip: needs(ROOT) }, async () => {
  const { start, cwd } = project(LIKE_UBUNTU, ORDINARY);
  const command = start('pause; ./new 2> /dev/null || echo refused');
  await command.paused();
  fs.copyFileSync('/bin/true', join(cwd, 'new'));
  const { ino } = fs.statSync(join(cwd, 'new'));
  command.resume();
  assert.deepEqual(await command.done, prints('paused \nrefused\n'));
  assert.equal(fs.statSync(join(cwd, 'new')).ino, ino);
});

test('--explain tells of the copies', async () => {
  const explain = async (files) => {
    const { options } = project(LIKE_UBUNTU, ORDINARY, { files });
    const { stdout } = await LIKE_UBUNTU.ppriv(['--explain', '-r', '@workspace'], options);
    return stdout.replace(/\s+/g, ' ');
  };
  assert.match(await explain({ '.env': 'secret\n' }), /a copy in the place of each new program/);
  assert.doesNotMatch(await explain({}), /a copy in the place of each new program/);
});
