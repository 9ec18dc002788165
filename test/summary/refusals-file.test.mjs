// ppriv run --refusals
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { OWNERS, USER } from '../profiles/home.mjs';
import { descendantNamed, until } from '../supervisor/leftovers.mjs';
import { arenaFor, serve } from '../support/arena.mjs';
import { needs } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { projectOf, summaryIn } from './scene.mjs';

const RUN = 'ppriv run --refusals refusals';
/** Many refused writes, each of them twice, and then a refused connect. It waits for its input before and after. */
const FLOOD = `const [folder, port, count] = process.argv.slice(2), fs = require('fs');
  console.log('ready'); fs.readSync(0, Buffer.alloc(1));
  for (let n = 0; n < 2 * count; n++) try { fs.mkdirSync(folder + '/' + String(n >> 1).padStart(200, 'x')); } catch {}
  require('net').connect(+port, '127.0.0.1').on('error', () => { console.log('done'); fs.readSync(0, Buffer.alloc(1)); });`;

describe('--refusals', { concurrency: 2 }, () => {
  it('has a line for each refusal, and none for a repeat or for what would have failed anyway', {
    skip: needs('python3'),
  }, async () => {
    const { sh, cwd, outside, records } = await projectOf(USER);
    const { port, named } = await arenaFor(USER);
    // Node versions pad a shorter name differently.
    const abstract = `@ppriv-test-${randomUUID()}`.padEnd(108, '-');
    await serve(`\0${abstract.slice(1)}`);
    fs.writeFileSync(
      `${cwd}/try.py`,
      `import os, socket
connect = lambda family, to: socket.socket(family).connect(to)
for act in 2 * [
  lambda: open('${outside}/a\\n"b', 'w'), lambda: open('${outside}/missing/a', 'w'), lambda: os.mkdir('${outside}'),
  lambda: os.unlink('${outside}/none'), lambda: open('.mcp.json', 'w'), lambda: os.chmod('../.bashrc', 0o600),
  lambda: connect(socket.AF_INET, ('127.0.0.1', ${port})), lambda: connect(socket.AF_UNIX, '${named}'),
  lambda: connect(socket.AF_UNIX, '${outside}/none'), lambda: connect(socket.AF_UNIX, '\\0${abstract.slice(1)}'),
  lambda: socket.socket(type=socket.SOCK_DGRAM).sendto(b'', ('127.0.0.1', ${port})),
]:
  try: act()
  except OSError: pass
print(os.getpid())`,
    );
    const pid = Number((await sh(`${RUN} python3 -B try.py`)).stdout);
    assert.deepEqual(
      records().filter(({ object }) => !object.includes('/run/')),
      [
        { access: 'write', object: `${outside}/a\n"b`, pid },
        { access: 'write', object: `${cwd}/.mcp.json`, pid, rule: '!{file_write}:?./.mcp.json' },
        { access: 'write', object: cwd.replace('project', '.bashrc'), pid },
        { access: 'net', object: `127.0.0.1:${port}`, pid },
        { access: 'socket', object: named, pid },
        { access: 'socket', object: abstract, pid },
        { access: 'net', object: `127.0.0.1:${port}/udp`, pid },
      ],
    );
  });

  for (const machine of MACHINES)
    for (const user of OWNERS)
      it(`is out of the command's reach, as ${user.name}, ${machine.name}`, { skip: user.skip }, async () => {
        const { sh, records } = await projectOf(
          user,
          { 'project/logs/refusals': 'old', 'project/plain/refusals': '' },
          machine,
        );
        const changes = (folder) =>
          [
            'echo x >> F',
            'ln F link && echo x >> link',
            'chmod 600 F',
            'mv F F2 && mv F2 F',
            `mv ${folder} moved && mv moved ${folder}`,
            'rm F',
          ]
            .map(
              (change) => `(${change.replaceAll('F', `${folder}/refusals`)}) && echo ${folder}; rm -f link`,
            )
            .join('; ');
        const script = `exec 2>/dev/null; ${changes('logs')}; ${changes('plain')}; echo > logs/new && echo new`;
        const { stdout, stderr } = await sh(`ppriv run --quiet --refusals logs/refusals sh -c '${script}'`);
        assert.deepEqual([stdout, stderr], [`${'plain\n'.repeat(6)}new\n`, '']);
        assert.match(records('logs/refusals')[0].object, /logs\/refusals$/);
      });

  it('gives the command no descriptor that it would not have anyway', async () => {
    const { sh } = await projectOf(USER);
    assert.equal((await sh(`${RUN} ls /proc/self/fd`)).stdout, (await sh('ls /proc/self/fd')).stdout);
  });

  it('refuses a name that an earlier command could have redirected, and changes nothing', async () => {
    const { sh, outside } = await projectOf(USER);
    await sh(
      'echo kept > $OUT/file; ln -s $OUT/file link; ln -s $OUT folder; ln $OUT/file second; mkfifo pipe; ln -s file $OUT/link',
    );
    for (const options of [
      'link',
      'folder/file',
      'folder/new',
      'second',
      'pipe',
      'missing/a',
      '/dev/stderr',
      'a --write a',
      'a > a',
      'a -D',
    ]) {
      const { status, stdout, stderr } = await sh(`ppriv run --refusals ${options} echo ran`);
      assert.deepEqual([status > 1, stdout], [true, ''], options);
      assert.match(stderr, /^ppriv: --refusals /, options);
    }
    await sh('rm second');
    assert.match((await sh('ppriv run --write $OUT --refusals $OUT/link true')).stderr, /symbolic link/);
    assert.deepEqual(
      [fs.readFileSync(`${outside}/file`, 'utf8'), fs.readdirSync(outside).length],
      ['kept\n', 2],
    );
  });

  async function flooding(count) {
    const { start, cwd, outside, records } = await projectOf(USER, { 'project/flood.js': FLOOD });
    const { port } = await serve(0, '127.0.0.1');
    const started = start(`${RUN} node flood.js ${outside} ${port} ${count}`);
    await started.printed(/ready/);
    return { ...started, cwd, records, reader: descendantNamed(started.child.pid, 'ppriv-summary') };
  }

  it('keeps all of a flood, while the summary stays short', async () => {
    const { child, done, records } = await flooding(10_000);
    child.stdin.end('\n');
    const lines = summaryIn((await done).stderr);
    assert.equal(new Set(records().map(({ object }) => object)).size, 10_001);
    assert.ok(records().length < 10_010);
    assert.ok(
      lines.length <= 8 && /^refused writing .* and \d+ more$/.test(lines[1]),
      lines.join('\n').slice(0, 2000),
    );
  });

  it('goes on beside a reader that is stopped, loses no other kind, and counts what it left out', async () => {
    const { child, printed, done, cwd, records, reader } = await flooding(10_000);
    process.kill(reader, 'SIGSTOP');
    child.stdin.write('\n');
    await printed(/done/);
    process.kill(reader, 'SIGCONT');
    // At the command's end, a reader that is still behind gets only a second to show that it is working.
    await until(() => fs.readFileSync(`${cwd}/refusals`, 'utf8').includes('"net"'), 'the last refusal');
    child.stdin.end();
    await done;
    const { leftOut } = records().at(-1);
    assert.ok(leftOut > 0 && leftOut + records().length >= 10_002);
    assert.equal(records().filter(({ access }) => access === 'net').length, 1);
  });

  it('says that it is incomplete if ppriv is killed', async () => {
    const { child, done, records } = await flooding(1);
    child.kill('SIGKILL');
    await done;
    assert.deepEqual(records().at(-1), { incomplete: true });
  });

  it('ends the command if the reader is killed', async () => {
    const { done, reader } = await flooding(1);
    process.kill(reader, 'SIGKILL');
    assert.equal((await done).signal, 'SIGKILL');
  });
});
