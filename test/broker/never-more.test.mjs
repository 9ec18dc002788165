// The broker lends no caller more than that caller has.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { node, ROOT, saveModule } from '../support/harness.mjs';
import { LIKE_DOCKER, MACHINES, PLAIN } from '../support/machines.mjs';
import { attempts, everywhere, projectOf } from './project.mjs';

/** Prints the folders in which it could make a file. */
const WRITE = `for f in . a a/b c; do (: > $f/new-$$) 2>&- && printf "$f "; done; echo`;

everywhere((project) => {
  test("a Landlock layer inside the sandbox binds the broker's calls, and nobody else's", async () => {
    const layer = `${attempts()} layer`;
    const script = `mkdir -p a/b c; ${layer} a sh -c '${WRITE}'; ${layer} a ${layer} a/b sh -c '${WRITE}'
      ${layer} a ${layer} . sh -c '${WRITE}'; echo > c/file; ${layer} a ${attempts()} ways c/file c/none | grep -v 'chmod\\|utime\\|xattr'
      ${WRITE}`;
    assert.equal((await project().sh('@workspace', script)).stdout, 'a a/b \na/b \na a/b \n. a a/b c \n');
  });

  test('a process cannot shed or change the mark of its layer', async () => {
    const script = `mkdir -p a/b c; ${attempts()} layer a sh -c 'prlimit --locks=5 true || echo kept; ${WRITE}'`;
    assert.equal((await project().sh('@workspace', script)).stdout, 'kept\na a/b \n');
  });

  test('so does a ppriv, and restrict()', async () => {
    const restricts =
      saveModule(`import { restrict } from 'ppriv'; import { execSync } from 'node:child_process';
      restrict('basic,{file_write}:./c/*'); process.stdout.write(execSync(${JSON.stringify(WRITE)}))`);
    const script = `mkdir -p a/b c; ppriv -e -r '{file_write}:./a/*' sh -c '${WRITE}'
      ppriv -e -s A-file_write sh -c '${WRITE}'; ${node()} ${restricts}`;
    assert.equal((await project().sh('@workspace', script)).stdout, 'a a/b \n\nc \n');
  });

  test('once the supervisor is dead, a daemon can change nothing', async () => {
    const { start, has, read } = project();
    const daemon = `echo > before; echo ready $PPID; while [ -e /proc/$PPID/task/$PPID/fd ]; do sleep 0.05; done; ${attempts()} ways .git/config .ppriv after; echo end`;
    const { printed, done } = start('@workspace', `(${daemon}) & wait`);
    const [, supervisor] = await printed(/ready (\d+)/);
    process.kill(Number(supervisor), 'SIGKILL');
    assert.equal((await done).stdout, `ready ${supervisor}\nend\n`);
    assert.deepEqual([has('before'), has('after'), read('.git/config')], [true, false, '[core]\n']);
  });
});

test('the oldest of many layers loses the broker, and gains nothing', async () => {
  const { sh } = projectOf(PLAIN, USER);
  const script = `mkdir -p a/b c; mkfifo go entered; ${attempts()} layer a sh -c 'echo >&3; read line < go; ${WRITE}' 3<> entered &
    read line < entered; for n in $(seq 140); do ${attempts()} layer c true; done
    ${attempts()} layer c sh -c '${WRITE}'; echo > go; wait`;
  assert.equal((await sh('@workspace', script)).stdout, 'c \n\n');
});

for (const machine of MACHINES) {
  test(`${machine.name}: a caller that has changed its user has no more than that user's rights`, {
    skip: ROOT.skip,
  }, async () => {
    const { cwd, options } = projectOf(machine, ROOT);
    const script = `mkdir -p a/b c; chown 4242 a; chmod 700 a/b; chgrp 77 c; chmod 770 c
      setpriv --reuid 4242 --regid 4242 --clear-groups sh -c '${WRITE}'
      setpriv --reuid 4242 --regid 4242 --groups 77 sh -c '${WRITE}; echo >> file; rm file'; ${WRITE}`;
    const { stdout } = await machine.ppriv(
      ['-e', '-r', 'all,@no-hooks,{file_write}:./*', 'sh', '-c', script],
      options,
    );
    // Docker's root lacks CAP_SYS_PTRACE, so the supervisor cannot read another user's calls.
    const isServed = machine !== LIKE_DOCKER;
    assert.equal(stdout, `${isServed ? 'a \na c \n' : '\n\n'}. a a/b c \n`);
    const owners = fs.readdirSync(`${cwd}/c`).map((name) => fs.statSync(`${cwd}/c/${name}`).uid);
    assert.deepEqual(
      [owners.sort(), fs.readFileSync(`${cwd}/file`, 'utf8')],
      [isServed ? [0, 4242] : [0], 'text\n'],
    );
  });
}
