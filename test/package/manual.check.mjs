import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { BASIC } from '../support/arena.mjs';
import { CHECKOUT, needs, once, run, scratch } from '../support/harness.mjs';
import { optionsOfHelp } from './support.mjs';

const page = once(() => run('groff', ['-man', '-ww', '-Tascii', '-P-cbou', `${CHECKOUT}man/ppriv.1`]));
const section = async (name) => new RegExp(`^${name}\n([^]*?)^\\S`, 'm').exec((await page()).stdout)[1];

describe('the manual page', { skip: needs('groff') }, () => {
  it('is typeset without a warning', async () => {
    const { status, stderr } = await page();
    assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  });

  it('has the options of --help, and no other', async () => {
    const heads = (await section('OPTIONS')).match(/(?<=^ {7}|^ {7}-\w, )--?[\w-]+/gm);
    assert.deepEqual(heads.sort(), (await optionsOfHelp()).sort());
  });

  it('names every basic privilege', async () => {
    const names = (await section('SPECIFICATIONS')).match(/\b[a-z]+_[a-z_]+/g);
    assert.deepEqual(names, BASIC);
  });

  it('has examples that work', async () => {
    const cwd = scratch();
    writeFileSync(`${cwd}/build.sh`, 'echo built >>log');
    const examples = (await section('EXAMPLES')).match(/ppriv .*/g);
    const { status, stderr } = await run('sh', ['-ec', examples.join('\n')], { cwd });
    assert.equal(status, 0, stderr);
    assert.equal(readFileSync(`${cwd}/log`, 'utf8'), 'built\n'.repeat(5));
  });
});
