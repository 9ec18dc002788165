// What box.run and box.spawn give back, and what the options mean. See scene.mjs for the names that the bodies use.
import { describe, it } from 'node:test';
import { OWNERS, USER } from '../profiles/home.mjs';
import { needs } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { inHarness } from './scene.mjs';

describe('a command in a box', TOGETHER, () => {
  for (const user of OWNERS) {
    for (const machine of MACHINES) {
      const on = (name, body) =>
        it(`${name}: ${user.name}, ${machine.name}`, { skip: needs(user) }, () =>
          inHarness(user, body, machine),
        );

      on('is held to @project and the options, and its refusals are told', async () => {
        const told = [];
        const box = await sandbox({ onRefusal: (refusal) => told.push(refusal), hide: ['src'] });
        const open = await sandbox({ write: [OUT], read: ['.env', `${HOME}/.ssh/id`], env: ['API_TOKEN'] });
        for (const line of [
          'grep made .env',
          'grep made ~/.ssh/id',
          'grep text src/file',
          'test "$API_TOKEN"',
        ]) {
          assert.notEqual((await sh(box, line)).status, 0, line);
          assert.equal((await sh(open, line)).status, 0, line);
        }
        assert.notEqual((await sh(box, 'grep text file', { cwd: 'src' }).catch(() => ({}))).status, 0);
        const line = `echo $$; echo hi > made; echo hi > ${OUT}/file`;
        told.length = 0;
        const [refused, clean] = await Promise.all([sh(box, line), sh(box, 'sleep 0.1')]);
        assert.deepEqual(refused.refusals, [
          { access: 'write', object: `${OUT}/file`, pid: Number(refused.stdout) },
        ]);
        assert.deepEqual([told, clean.refusals], [refused.refusals, []]);
        assert.deepEqual([fs.existsSync('made'), fs.existsSync(`${OUT}/file`)], [true, false]);
        assert.equal((await sh(open, line)).status, 0);
        await Promise.all([box.close(), open.close()]);
      });

      on('is guarded from what was made after the box', async () => {
        const box = await sandbox();
        fs.mkdirSync('src/deep');
        fs.writeFileSync('src/deep/plain', 'made-up');
        // Long enough for the folders' times of change to be relied on.
        await sleep(150);
        for (let count = 0; count < 3; count++)
          assert.equal((await sh(box, 'cat src/deep/plain')).stdout, 'made-up');
        fs.renameSync('src/deep/plain', 'src/deep/.env');
        assert.equal((await sh(box, 'cat src/deep/.env')).stdout, '');
        await sleep(150);
        await box.run('true');
        fs.writeFileSync(`${HOME}/.git-credentials`, 'made-up');
        assert.equal((await sh(box, 'cat ~/.git-credentials')).stdout, '');
        fs.mkdirSync('src/other/.git/hooks', { recursive: true });
        fs.writeFileSync('src/other/.git/HEAD', 'ref: refs/heads/main\n');
        const { stdout } = await sh(
          box,
          'cd src/other; touch file && echo file; touch .git/hooks/pre-push && echo hook',
        );
        assert.equal(stdout, 'file\n');
        await sh(box, 'ln -s "$PWD/src/file" "$TMPDIR/link"; touch src/new');
        assert.equal((await sh(box, 'cat src/new "$TMPDIR/link"')).stdout, 'text\n');
        await box.close();
      });
    }
  }
  const test = (name, body, files) => it(name, () => inHarness(USER, body, undefined, files));

  test('gives its status, signal and output, and takes input and a folder', async () => {
    const box = await sandbox();
    assert.deepEqual(await sh(box, 'cat; pwd; echo "$PWD" >&2; exit 3', { input: 'é\n', cwd: 'src' }), {
      status: 3,
      signal: null,
      stdout: `é\n${HOME}/project/src\n`,
      stderr: `${HOME}/project/src\n`,
      refusals: [],
      omittedRefusals: 0,
      timedOut: false,
      truncated: false,
    });
    assert.equal((await sh(box, 'kill -USR2 $$')).signal, 'SIGUSR2');
    for (const status of [124, 125, 126, 127]) {
      const result = await sh(box, `exit ${status}`, { timeout: 100_000, input: Buffer.alloc(1 << 20) });
      assert.deepEqual([result.status, result.timedOut], [status, false]);
    }
    assert.equal((await sh(box, 'sleep 600 & head -c 3000000 /dev/zero')).stdout.length, 3_000_000);
    assert.equal(
      (await sh(box, 'for n in 3 4 5 6 7 8 9; do test -e /dev/fd/$n && echo $n; done')).stdout,
      '',
    );
    await box[Symbol.asyncDispose]();
    await assert.rejects(box.run('true'), { code: 'EINVAL', message: /closed/ });
  });

  test('gets the variables that it is given, and no secret by way of a copy of process.env', async () => {
    const box = await sandbox({ env: { A: 'box $HOME' }, rules: '!{env}:NEVER' });
    const show = async (env) =>
      (await sh(box, 'echo "$A,$B,$API_TOKEN,$LANG,$NEVER"', { env })).stdout.trim();
    assert.equal(await show({ B: 'b', NEVER: 'x' }), 'box $HOME,b,,C.UTF-8,');
    assert.equal(await show({ ...process.env, A: 'a' }), 'a,,,C.UTF-8,');
    const { HOME: _, ...withoutOne } = process.env;
    assert.equal(await show({ ...withoutOne, A: 'a' }), 'a,,,C.UTF-8,');
    assert.equal(await show({ API_TOKEN: process.env.API_TOKEN, LANG: undefined }), 'box $HOME,,made-up,,');
    fs.writeFileSync(`${OUT}/tool`, '#!/bin/sh\necho found', { mode: 0o755 });
    assert.equal((await box.run('tool', [], { env: { PATH: OUT } })).stdout, 'found\n');
    await box.close();
  });

  test('is an error if it cannot be started, and so are bad options', async () => {
    const box = await sandbox();
    await assert.rejects(box.run('no-such-tool'), {
      name: 'PrivError',
      code: 'ENOENT',
      message: /no-such-tool/,
    });
    await assert.rejects(box.run('./src/file'), { code: 'EACCES' });
    await assert.rejects(box.run('true', [], { cwd: 'missing' }), {
      code: 'ENOENT',
      message: /cannot enter/,
    });
    assert.equal((await once(box.spawn('no-such-tool'), 'error'))[0].code, 'ENOENT');
    await assert.rejects(box.run('true', [], { timeOut: 1 }), /did you mean timeout/);
    await assert.rejects(box.run('true', { timeout: 1 }), PrivError);
    await box.close();
    const bad = [
      { nett: [] },
      { net: 'a.example' },
      { net: ['a b'] },
      { read: ['missing'] },
      { cwd: HOME },
      { askHost: true },
    ];
    for (const options of bad) await assert.rejects(sandbox(options), PrivError);
    assert.deepEqual(fs.readdirSync(`${HOME}/.cache/ppriv/_tmp`), []);
  });

  test(
    'gains nothing from a link or a policy that an earlier one has written',
    async () => {
      fs.mkdirSync('../out/inner', { recursive: true });
      const linked = await sandbox({ write: ['../out', '../out/inner'] });
      assert.equal((await sh(linked, `rmdir ../out/inner && ln -s ${OUT} ../out/inner`)).status, 0);
      await assert.rejects(sh(linked, `touch ${OUT}/file`), PrivError);
      const edited = await sandbox({ profiles: ['@./own.priv'] });
      assert.equal((await edited.run('true')).status, 0);
      fs.appendFileSync('own.priv', `{file_write}:${OUT}/*\n`);
      await assert.rejects(sh(edited, `touch ${OUT}/file`), {
        code: 'ESTALE',
        message: /own.priv has changed/,
      });
      await Promise.all([linked.close(), edited.close()]);
    },
    { 'project/own.priv': '{env}:A\n' },
  );

  test('is a ChildProcess when it is spawned', async () => {
    const box = await sandbox();
    const code =
      'process.once("message", (text) => process.send(text + fs.readFileSync(0), () => process.exit(4)))';
    const child = box.spawn('node', ['-e', code], { stdio: ['pipe', null, 'inherit', 'ipc'] });
    child.send('one ');
    child.stdin.end('two');
    const [[message], [status]] = await Promise.all([once(child, 'message'), once(child, 'close')]);
    assert.deepEqual([message, status, child.stdio.length], ['one two', 4, 4]);
    await box.close();
  });

  test('cannot flood the caller', async () => {
    const box = await sandbox();
    const loud = await box.run('yes', [], { maxBuffer: 1001 });
    assert.deepEqual([loud.stdout.length, loud.truncated], [1001, true]);
    assert.equal((await box.run('yes')).stdout.length, 16 << 20);
    let told = 0;
    const listening = await sandbox({ onRefusal: () => told++ });
    for (const each of [box, listening]) {
      const { refusals, omittedRefusals } = await sh(
        each,
        `for n in $(seq 5000); do true > ${OUT}/$n; done 2>&-`,
      );
      assert.deepEqual([refusals.length, omittedRefusals], [1000, 4000]);
      await each.close();
    }
    assert.equal(told, 5000);
  });

  test('runs from a Worker, and leaves the process as it was', async () => {
    const { Worker } = await import('node:worker_threads');
    const state = () => [
      process.cwd(),
      { ...process.env },
      fs
        .readFileSync('/proc/self/status', 'latin1')
        .match(/^(Umask|Uid|Cap|NoNewPrivs|Seccomp|SigBlk|SigIgn).*/gm),
      process.eventNames(),
    ];
    const code = `import(${JSON.stringify(import.meta.resolve('ppriv'))}).then(async ({ sandbox }) => {
      const box = await sandbox({ cwd: 'src' });
      const { stdout } = await box.run('sh', ['-c', 'sleep 600 & echo $! $TMPDIR $PWD']);
      require('node:worker_threads').parentPort.postMessage(stdout.trim().split(' '));
      setInterval(() => {}, 1000);
    })`;
    const worker = new Worker(code, { eval: true });
    const [[pid, tmp, cwd]] = await once(worker, 'message');
    assert.deepEqual([isAlive(pid), fs.existsSync(tmp), cwd], [true, true, `${HOME}/project/src`]);
    await worker.terminate();
    await until(() => !isAlive(pid) && !fs.existsSync(tmp));

    const before = state();
    const box = await sandbox({ cwd: 'src', env: { A: 'b' } });
    await box.run('true');
    assert.deepEqual(state(), before);
    await box.close();
  });

  test('is no part of what `restrict` loads', async () => {
    const { cache } = (await import('node:module')).createRequire(import.meta.url);
    const isLoaded = () => Object.keys(cache).some((path) => path.includes('sandbox-layer'));
    assert.equal(isLoaded(), false);
    await (await sandbox()).close();
    assert.equal(isLoaded(), true);
  });
});
