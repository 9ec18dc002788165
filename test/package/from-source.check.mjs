// The ways in that start from the sources: a fresh clone, and a git URL.
import assert from 'node:assert/strict';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { describe, it } from 'node:test';
import { output } from '../../scripts/fetch/cache.mjs';
import { copySources } from '../../scripts/release/copy-sources.mjs';
import { CHECKOUT, node, once, run, scratch } from '../support/harness.mjs';
import { blocksOf } from '../support/markdown.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertMainJob, npm, projectWith, withConnectScript } from './support.mjs';

/** In bytes, with the native files of one processor. */
const LARGEST_TARBALL = 1_200_000;

const gitUrl = once(async () => {
  const cwd = copySources(scratch(), { tools: false });
  const commit =
    'git init -q && git add . && git -c user.name=test -c user.email=test@localhost commit -qm test';
  await output('sh', ['-c', commit], { cwd });
  return `git+file://${cwd}`;
});

describe('from the sources', TOGETHER, () => {
  it("a fresh clone follows the README's steps", async () => {
    const clone = copySources(scratch(), { tools: false });
    const [start, test, pack] = blocksOf(readFileSync(`${CHECKOUT}README.md`, 'utf8'))
      .find(({ testedBy }) => testedBy === 'test/package/from-source.check.mjs')
      .text.match(/(?<=^npm )[^#\n]*/gm)
      .map((line) => line.trim().split(' '));
    assert.match(await npm(start, clone), /refused read your SSH key/);
    await withConnectScript(async (connect) => {
      const connectUnder = (change) =>
        npm(['start', '-s', '--', '-e', '-s', change, 'node', '-e', connect], clone);
      assert.deepEqual(
        [await connectUnder('A=basic'), await connectUnder('A-net_access')],
        ['ok\n', 'EACCES\n'],
      );
    });
    // One file stands for the suite, which CI runs whole.
    assert.match(await npm([...test, '--', 'test/model/vectors'], clone), /fail 0/);
    const name = (await npm(pack, clone)).trim().split('\n').at(-1);
    const { size } = statSync(`${clone}/${name}`);
    assert.ok(size <= LARGEST_TARBALL, `the tarball has ${size} bytes`);
    await assertMainJob(await projectWith(`${clone}/${name}`, '--ignore-scripts'));
  });

  it('a git URL does the main job', async () => {
    const project = await projectWith(await gitUrl());
    await assertMainJob(project);

    // This is what npm leaves of a git URL under --ignore-scripts.
    rmSync(`${project}/node_modules/ppriv/dist`, { recursive: true });
    const { status, stderr } = await run(`${project}/node_modules/.bin/ppriv`, ['-e', 'true']);
    assert.equal(status, 3);
    assert.match(stderr, /never built.*Install it again/s);
  });

  it('a missing compiler gets a message that says what to install', async () => {
    const cwd = copySources(scratch());
    const { status, stderr } = await run(node(), ['scripts/build.mjs'], { cwd, env: { CC: 'no-such-cc' } });
    assert.equal(status, 1);
    assert.match(stderr, /^ppriv: building needs a C compiler.*apt-get install gcc.*\n$/);
  });
});
