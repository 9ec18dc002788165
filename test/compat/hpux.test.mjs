import assert from 'node:assert/strict';
import { test } from 'node:test';
import { errno, PRIV_STR_LIT, PRIV_STR_SHORT, priv_set_to_str, priv_str_to_set } from '../../dist/hpux.mjs';
import libc from '../../dist/libc.cjs';
import { assertInvalid, JUNK } from './support.mjs';

const printed = (text, flag) => priv_set_to_str(priv_str_to_set(text, null, null), null, flag);

test('the short form uses the compounds that are wholly held, largest first', () => {
  for (const [text, short] of [
    ['PRIV_CHOWN,priv_chroot,DacRead', 'CHOWN,CHROOT,DACREAD'],
    ['session,exec,fork,linkany,chown', 'BASIC,CHOWN'],
    ['basic,!fork', 'EXEC,LINKANY,SESSION'],
    ['basic,policy', 'POLICY,BASIC'],
    ['all', 'BASICROOT,POLICY,TRIALMODE'],
    ['all,!basicroot,!PRIV_POLICY', 'TRIALMODE'],
    ['basic,!basic', 'none'],
    ['!basic,basic', 'BASIC'],
    ['', 'none'],
  ]) {
    assert.equal(printed(text, PRIV_STR_SHORT), short, text);
  }
  assert.equal(printed('basic', PRIV_STR_LIT), 'EXEC,FORK,LINKANY,SESSION');
  assert.equal(priv_set_to_str(priv_str_to_set('fork; exec', '; '), ' ', PRIV_STR_LIT), 'EXEC FORK');
});

test('only ! removes, and the names of illumos are unknown', () => {
  for (const rest of ['-fork,exec', '+fork', '!!fork', 'zone', 'proc_fork', '!all']) {
    const index = {};
    assertInvalid(() => priv_str_to_set(`basic,${rest}`, null, index), null, rest);
    assert.equal(index.value, rest);
  }
});

test('exactly one flag is needed, and a set of this entry', () => {
  const basic = priv_str_to_set('basic', null);
  for (const flag of [0, 3, 4, '1', ...JUNK]) assertInvalid(() => priv_set_to_str(basic, null, flag), null);
  for (const set of [null, libc.priv_allocset(), ...JUNK])
    assertInvalid(() => priv_set_to_str(set, null, 1), null);
  assertInvalid(() => libc.priv_set_to_str(basic, ',', 1), null);
  assertInvalid(() => priv_str_to_set(null, null), null);
  assertInvalid(() => priv_str_to_set('basic', 44), null);
  assert.equal(errno, libc.errno);
});
