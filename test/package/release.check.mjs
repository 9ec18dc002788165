// The release tarball, as a user installs it.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { ARCHITECTURES, compilerFor } from '../../scripts/build/native.mjs';
import { output } from '../../scripts/fetch/cache.mjs';
import { packRelease, tooNewSymbols } from '../../scripts/release/pack.mjs';
import { CHECKOUT, needs, node, ORDINARY, once, run, scratch } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertMainJob, ENTRIES, npm, projectWith } from './support.mjs';

const tarball = once(() => packRelease(scratch()));
const project = once(async () => projectWith(await tarball(), '--ignore-scripts'));
const tool = (name, ...args) => run(`${CHECKOUT}node_modules/.bin/${name}`, args);
const skip = needs(...ARCHITECTURES.map((arch) => compilerFor(arch)));

describe('the release tarball', { ...TOGETHER, skip }, () => {
  it('does the main job after an install with --ignore-scripts', async () => assertMainJob(await project()));

  it('does it after a global install, with its manual page', async () => {
    const prefix = scratch();
    await npm(['install', '--global', '--prefix', prefix, await tarball()], prefix);
    await assertMainJob(`${prefix}/lib`, `${prefix}/bin/ppriv`);
    for (const file of ['man/ppriv.1', 'completions/ppriv.bash', 'completions/_ppriv'])
      assert.ok(fs.existsSync(`${prefix}/lib/node_modules/ppriv/${file}`), file);
  });

  it('has no dependency and no script', async () => {
    const manifest = JSON.parse(
      fs.readFileSync(`${await project()}/node_modules/ppriv/package.json`, 'utf8'),
    );
    assert.deepEqual(
      Object.keys(manifest).filter((key) => /scripts|dependencies/i.test(key)),
      [],
    );
  });

  it('carries both architectures, for glibc 2.28', async () => {
    const dist = `${await project()}/node_modules/ppriv/dist`;
    for (const [arch, machine] of Object.entries({ x64: /X86-64/, arm64: /AArch64/ })) {
      for (const file of ['addon.node', 'launcher'].map((name) => `${dist}/linux-${arch}/${name}`)) {
        assert.match(await output('readelf', ['-h', file]), machine);
        assert.deepEqual(await tooNewSymbols(file), []);
      }
    }
    // The control: what is built here without the pins needs a newer one.
    const plain = `${scratch()}/plain.so`;
    const source = '#include <pthread.h>\nvoid *join = pthread_join;';
    await run('cc', ['-shared', '-fPIC', '-xc', '-', '-o', plain], { input: source });
    assert.notDeepEqual(await tooNewSymbols(plain), []);
  });

  it('gives the same things to import and to require', async () => {
    const source = `for (const entry of process.argv.slice(1)) import(entry).then((imported) =>
      console.log(util.isDeepStrictEqual({ ...imported }, { ...require(entry) })));
      assert.equal(require('ppriv').PrivSet, require('ppriv/model').PrivSet)`;
    const end = await run(node(), ['-e', source, ...ENTRIES], {
      cwd: await project(),
      user: ORDINARY,
    });
    assert.deepEqual([end.stdout, end.stderr], ['true\n'.repeat(ENTRIES.length), '']);
  });

  it("has types that need none of Node's, and that know the privileges' names", async () => {
    const cwd = await project();
    const source = `${ENTRIES.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n')}
      import { current, restrict } from 'ppriv';
      export const grade: string | undefined = restrict('basic', { allow: { file_write: ['.'] } }).privileges[0]?.grade;
      // @ts-expect-error
      current().effective.has('net_acess');`;
    const files = ['use.mts', 'use.cts'].map((name) => `${cwd}/${name}`);
    for (const file of files) fs.writeFileSync(file, source);
    const options = '--noEmit --strict --module node16 --target es2022 --lib es2022'.split(' ');
    const { status, stdout } = await run(`${CHECKOUT}node_modules/.bin/tsc`, [...options, ...files], { cwd });
    assert.equal(status, 0, stdout);
  });

  for (const [name, ...options] of [['publint', '--strict'], ['attw']]) {
    it(`is clean for ${name}`, async () => {
      const { status, stdout, stderr } = await tool(name, await tarball(), ...options);
      assert.equal(status, 0, stdout + stderr);
    });
  }
});
