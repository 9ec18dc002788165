// The steps that only the launcher can finish, since they depend on where and when it is started.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import layer from '../../dist/process-layer.cjs';
import { installed, ORDINARY, run, runModule, scratch } from '../support/harness.mjs';

describe('a variable that names the folder of @tmp', () => {
  async function variablesAfter(steps, env) {
    const plan = layer.encodePlan([...steps, { op: 'exec', first: 0, hint: '' }], process.arch);
    const launcher = `${installed().root}/dist/linux-${process.arch}/launcher`;
    const words = ['--plan', Buffer.from(plan).toString('base64'), '--', 'env'];
    const { stdout, stderr } = await run(launcher, words, { env });
    assert.equal(stderr, '');
    return Object.fromEntries(stdout.match(/.+/g).map((line) => line.split('=')));
  }
  const set = (name, value) => ({ op: 'setenv', name, value });

  it('gets the new folder between its pieces, and stays if it comes after keepenv', async () => {
    const parent = scratch();
    const { TMPDIR, ...others } = await variablesAfter([
      set('HIDDEN', ['', '']),
      { op: 'keepenv', kept: [], hidden: [] },
      set('ALONE', ['', '']),
      set('TWICE', ['-a ', '/one -b ', '/two']),
      set('PLAIN', ['$TMPDIR']),
      { op: 'tmp', parent, uid: -1, gid: -1 },
    ]);
    assert.equal(TMPDIR, `${parent}/${fs.readdirSync(parent)}`);
    assert.deepEqual(others, { ALONE: TMPDIR, TWICE: `-a ${TMPDIR}/one -b ${TMPDIR}/two`, PLAIN: '$TMPDIR' });
  });

  it("gets the caller's TMPDIR, or /tmp, where there is no such folder", async () => {
    const steps = [set('CACHE', ['', '/cache'])];
    assert.equal((await variablesAfter(steps, { TMPDIR: '/var/tmp' })).CACHE, '/var/tmp/cache');
    assert.equal((await variablesAfter(steps)).CACHE, '/tmp/cache');
  });
});

it('confine warns once if its relative rules were resolved in another folder', async () => {
  const [here, other] = [scratch(ORDINARY), scratch(ORDINARY)];
  fs.symlinkSync(here, `${other}/link`);
  const source = `
    import { spawnSync } from 'node:child_process';
    import { confine } from 'ppriv';
    const [here, other] = process.argv.slice(2);
    const start = (spec, cwd, options) => {
      const { stdout, stderr } = spawnSync(...confine(spec, 'echo', ['ran'], options), { cwd, encoding: 'utf8' });
      return stdout + stderr;
    };
    const relative = 'basic,{file_write}:./*,{file_write}:.';
    console.log(JSON.stringify([
      start(relative, other),
      start(relative),
      start(relative, other + '/link'),
      start(relative, other, { cwd: here }),
      start('basic,{file_write}:' + here + '/*,{file_write}:~/*', other),
    ]));`;
  const { stdout } = await runModule(source, { user: ORDINARY, cwd: here, args: [here, other] });
  const [elsewhere, ...quiet] = JSON.parse(stdout);
  assert.match(elsewhere, new RegExp(`^ran\nppriv: .* give cwd to confine.* ${here}\n$`));
  assert.deepEqual(quiet, Array(4).fill('ran\n'));
});
