// What -o must not replace, and the status when a policy is not written.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { installed, ORDINARY, ppriv, ROOT, run, start, USERS } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { project, sh } from './scene.mjs';

const OLD = 'basic\n';
const FILES = { 'job.sh': 'echo ran\n', tool: '#!/bin/sh\necho ran\n', 'old.priv': OLD, empty: '' };
const read = ({ cwd }, name) => fs.readFileSync(`${cwd}/${name}`, 'utf8');
const learnTo = (file, command, place) => ppriv(['--learn', '-o', file, ...command], place);

for (const user of USERS) {
  describe(`--learn -o as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    for (const [name, file, line] of [
      ['the script that it is to run', 'job.sh', 'sh job.sh'],
      ['that script, through a link', 'link', 'sh ./job.sh'],
      ['its input', 'job.sh', 'sh <job.sh'],
      ['a program', 'tool', 'sh -c "sh tool"'],
    ]) {
      test(`refuses ${name}`, async () => {
        const place = project(user, FILES);
        fs.symlinkSync('job.sh', `${place.cwd}/link`);
        const [before, to] = [
          read(place, file),
          (out) => run('sh', ['-c', `ppriv --learn -o ${out} ${line}`], place),
        ];
        const { status, stdout, stderr } = await to(file);
        assert.deepEqual([status, stdout, read(place, file)], [3, '', before]);
        assert.match(stderr, /give -o another name/);
        assert.deepEqual([(await to('old.priv')).status, read(place, 'old.priv')[0]], [0, '#']);
      });
    }

    for (const [name, file, script, text] of [
      ['a script that the run reads', 'job.sh', '. ./job.sh', FILES['job.sh']],
      ['a file that the run makes', 'result', 'echo 42 >result', '42\n'],
      ['a file that the run renames there', 'result', 'mv job.sh result', FILES['job.sh']],
    ]) {
      test(`keeps ${name}, and shows the policy`, async () => {
        const place = project(user, FILES);
        const { status, stderr } = await learnTo(file, sh(script), place);
        assert.deepEqual([status, read(place, file)], [3, text]);
        assert.match(stderr, /the command used that file.*\n# Learned/);
      });
    }

    test('replaces a policy that the run reads, and keeps its owner', async () => {
      const place = project(ORDINARY, FILES);
      assert.equal((await learnTo('old.priv', ['cat', 'old.priv'], { ...place, user })).status, 0);
      assert.match(read(place, 'old.priv'), /^# Learned/);
      assert.equal(fs.statSync(`${place.cwd}/old.priv`).uid, ORDINARY.uid);
    });

    for (const [name, prelude, signal, end] of [
      ['is ended by SIGINT', '', 'SIGINT', 'SIGINT'],
      ['is killed', '', 'SIGKILL', 'SIGKILL'],
      ['catches SIGTERM and ends with 0', 'process.on("SIGTERM", () => process.exit(0));', 'SIGTERM', 3],
    ]) {
      test(`keeps a policy if the command ${name}`, async () => {
        const place = project(user, FILES);
        const interrupt = async (file) => {
          const script = `${prelude} console.log("up"); setInterval(() => {}, 1000)`;
          const { child, printed, done } = start(
            installed().bin,
            ['--learn', '-o', file, 'node', '-e', script],
            place,
          );
          await printed(/up/);
          child.kill(signal);
          return done;
        };
        const outcome = await interrupt('old.priv');
        assert.deepEqual([outcome.signal ?? outcome.status, read(place, 'old.priv')], [end, OLD]);
        assert.match(outcome.stderr, /was interrupted.*\n# Learned/);
        await interrupt('empty');
        assert.match(read(place, 'empty'), /^# Learned/);
      });
    }
  });
}

describe('the status of --learn', TOGETHER, () => {
  test('keeps a policy if a shell tells that its child was interrupted', async () => {
    const place = project(ORDINARY, FILES);
    const { status } = await learnTo('old.priv', sh("sh -c 'kill $$'; exit $?"), place);
    assert.deepEqual([status, read(place, 'old.priv')], [143, OLD]);
  });

  test("is 3 if the output is full, unless the command's own says more", async () => {
    const to = async (output, command) =>
      (await run('sh', ['-c', `ppriv --learn ${output} ${command}`])).status;
    assert.equal(await to('-o /dev/null', 'true'), 0);
    assert.equal(await to('-o /dev/full', 'true'), 3);
    assert.equal(await to('>/dev/full', 'true'), 3);
    assert.equal(await to('-o /dev/full', 'sh -c "/bin/true && exit 7"'), 7);
  });

  test('is 3 however the command ends, and the end of a thread is not its end', async () => {
    const source = `#include <pthread.h>
      #include <stdio.h>
      #include <sys/syscall.h>
      #include <unistd.h>
      static void *end(void *all) { if (all) _exit(0); return 0; }
      int main(int count, char **words) {
        pthread_t thread;
        pthread_create(&thread, 0, end, words[1]);
        pthread_join(thread, 0);
        usleep(100000);
        fopen("file", "r");
        syscall(SYS_exit, 0);
      }`;
    const place = project(ORDINARY, { 'ends.c': source });
    assert.equal((await run('cc', ['-pthread', 'ends.c', '-o', 'ends'], place)).status, 0);
    for (const words of [[], ['from a thread']]) {
      assert.equal((await learnTo('/dev/null', ['./ends', ...words], place)).status, 0);
      const { status, stderr } = await learnTo('/dev/full', ['./ends', ...words], place);
      assert.deepEqual([status, stderr.includes(':./file')], [3, words.length === 0]);
    }
  });

  test('is 3 on a full disk, where the old policy stays and no draft does', { skip: ROOT.skip }, async () => {
    const script = `mount -t tmpfs -o size=8k none "$PWD" && cd "$PWD" && ppriv --learn -o p true || exit
      echo basic >p; cat /dev/zero >filler; ppriv --learn -o p true; echo $?; cat p; ls -A`;
    const { stdout } = await run('unshare', ['--mount', ...sh(script)], project(ROOT));
    assert.equal(stdout, '3\nbasic\nfiller\np\n');
  });
});

describe('--compile -o', TOGETHER, () => {
  for (const file of ['top.priv', 'old.priv', 'link']) {
    test(`does not replace a policy that it is made from: ${file}`, async () => {
      const place = project(ORDINARY, { ...FILES, 'top.priv': 'basic\n@./link\n' });
      fs.symlinkSync('old.priv', `${place.cwd}/link`);
      const [before, to] = [
        read(place, file),
        (out) => ppriv(['--compile', '-o', out, '--policy', 'top.priv'], place),
      ];
      const { status, stderr } = await to(file);
      assert.deepEqual([status, read(place, file)], [3, before]);
      assert.match(stderr, /is made from it/);
      assert.deepEqual([(await to('built')).status, (await to('built')).status], [0, 0]);
    });
  }
});
