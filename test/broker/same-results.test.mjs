// Away from the denied paths, a program cannot tell that the broker makes its calls.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { node } from '../support/harness.mjs';
import { everywhere, randomCalls } from './project.mjs';

const CALLS = 400;
const SEEDS = Number(process.env.PPRIV_TEST_SEEDS ?? 3);
let seed = 0;

everywhere((project) => {
  test('random calls give the same results, modes and errors', async () => {
    for (let left = SEEDS; left--; ) {
      const script = `${randomCalls()} ${++seed} ${CALLS}`;
      const [bare, brokered] = await Promise.all([
        project().sh(
          undefined,
          `setpriv --bounding-set -all --inh-caps -all ${script} 2>/dev/null || ${script}`,
        ),
        project().sh('@workspace', script),
      ]);
      assert.deepEqual([brokered.status, brokered.stderr], [0, '']);
      const [expected, actual] = [bare, brokered].map(({ stdout }) => stdout.split('\n'));
      assert.ok(expected.filter((line) => line.endsWith('= 0')).length > CALLS / 20);
      const first = expected.findIndex((line, index) => line !== actual[index]);
      assert.equal(
        actual[first],
        expected[first],
        `seed ${seed}, line ${first}: ${actual[first]}, not ${expected[first]}`,
      );
    }
  });

  test('pipes wait for their readers, descriptors open again, and sockets keep their names', async () => {
    const server = `const s = net.createServer((c) => c.end('served')).listen('new/socket', () =>
      net.connect('new/socket').on('data', (data) => { console.log(String(data)); s.close(); }))`;
    const { stdout, stderr } = await project().sh(
      '@workspace',
      `mkdir new; mkfifo pipe; (sleep 0.1; cat pipe) & echo piped > pipe; wait
      timeout 0.1 sh -c 'echo lost > pipe'; echo $?
      (echo again > /dev/stdout) > new/log; cat new/log
      echo moved > $TMPDIR/a; ${node()} -e "fs.renameSync(process.env.TMPDIR + '/a', 'b'); ${server}"; cat b`,
    );
    assert.deepEqual([stdout, stderr], ['piped\n124\nagain\nserved\nmoved\n', '']);
  });

  test('threads that make the same folders at once all succeed', async () => {
    const script = `Promise.all(Array.from({ length: 300 }, (_, n) =>
      fs.promises.mkdir('deep/' + (n >> 2) + '/a/b/c', { recursive: true }))).then(() => console.log('made'))`;
    assert.equal((await project().sh('@workspace', `${node()} -e "${script}"`)).stdout, 'made\n');
  });

  test('a create that finds no free descriptor leaves no file', async () => {
    const { sh, has } = project();
    const script = `try { for (;;) fs.openSync('file') } catch {} try { fs.openSync('new', 'w') } catch (e) { fs.writeSync(1, e.code) }`;
    const { stdout } = await sh('@workspace', `ulimit -n 64; ${node()} -e "${script}"`);
    assert.deepEqual([stdout, has('new')], ['EMFILE', false]);
  });
});
