// A denial on a path that is not UTF-8 holds. Where Node has lost the bytes beforehand, it is refused.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { ORDINARY, ROOT, run, saveModule, scratch, USERS } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';

// Latin-1, an overlong slash, an encoded surrogate and a cut sequence, among characters that are whole.
const SET_UP = String.raw`odd=$PWD/$'jos\xe9-\xc0\xaf\xed\xb2\x80\xc3\xa9\xf0\x9f\x92\x80\xe2\x82'
mkdir -p "$odd/keys"; echo secret >"$odd/keys/id"; echo open >"$odd/note"
both() { "$@" cat "$odd/note" "$odd/keys/id"; }
`;
const bash = (script, user = ORDINARY) => run('bash', ['-c', SET_UP + script], { user, cwd: scratch(user) });

function assertHeld({ stdout, stderr }) {
  assert.equal(stdout, 'open\n', stderr);
  assert.match(stderr, /^cat: .*Permission denied\n$/);
}

describe('a denial holds with such bytes in', TOGETHER, () => {
  const WAYS = {
    'the rule': 'both ppriv -e -r "!{file_read}:$odd/keys/*"',
    'a prefix': 'both ppriv -e -r "!{file_read}:$odd/ke*"',
    HOME: 'HOME=$odd both ppriv -e -r "!{file_read}:?~/keys/*"',
    'the working folder': 'cd "$odd"; both ppriv -e -r "!{file_read}:?./keys/*"',
    "a policy's name and variable": `echo 'basic,!{file_read}:?$AT/keys/*' >"$odd/p"; AT=$odd both ppriv -e --policy "$odd/p"`,
  };
  for (const [name, script] of Object.entries(WAYS))
    for (const user of name === 'HOME' ? USERS : [ORDINARY])
      it(`${name}, as ${user.name}`, { skip: user.skip }, async () => assertHeld(await bash(script, user)));

  it("an account's home", { skip: ROOT.skip }, async () => {
    const script = `echo "odd:x:4321:4321::$odd:/bin/sh" >passwd
both unshare -m sh -c 'mount --bind passwd /etc/passwd && exec "$@"' sh ppriv -e -u odd -r '!{file_read}:?~/keys/*'`;
    assertHeld(await bash(script, ROOT));
  });

  it('no rule, where both files are read', async () =>
    assert.equal((await bash('both ppriv -e')).stdout, 'open\nsecret\n'));
});

describe('such bytes', TOGETHER, () => {
  it('are shown as escapes', async () =>
    assert.match(
      (await bash('ppriv -e -r "{file_write}:$odd/no/*" true')).stderr,
      /jos\\xe9-\\xc0\\xaf.*é💀\\xe2/,
    ));

  it('may name where a learned policy goes', async () =>
    assert.match(
      (await bash("cd \"$odd\"; ppriv --learn -o $'\\xff' true 2>&1 | cat >&2; cat $'\\xff'")).stdout,
      /@system/,
    ));
});

describe('in the library, a denial', TOGETHER, () => {
  const program = () =>
    saveModule(`import { readFileSync } from 'node:fs'; import { restrict } from 'ppriv';
      const outcome = (act) => { try { act(); return 'done'; } catch (error) { return error.message; } };
      const read = () => outcome(() => readFileSync(Buffer.from(process.argv[3], 'latin1')));
      console.log(read(), outcome(() => restrict('basic,!{file_read}:' + JSON.parse(process.argv[2]))), read());`);
  const library = async (before, path, file = 'é/id') =>
    (await bash(`mkdir $'\\xe9'; : >$'\\xe9/id'; ${before} node ${program()} '"'${path}'"' ${file}`)).stdout;
  const REFUSED = /^done .*has lost bytes that are not UTF-8.* done\n$/;
  const HELD = /^done done EACCES/;
  const TWIN = "mkdir $'\\xef\\xbf\\xbd'; : >$'\\xef\\xbf\\xbd/id';";

  it('is refused where HOME has lost bytes', async () =>
    assert.match(await library("HOME=$PWD/$'\\xe9'", "'?~/id'"), REFUSED));
  it('is refused where an argument has', async () => assert.match(await library('', "$'./\\xe9*'"), REFUSED));
  it('is refused where two names read alike', async () =>
    assert.match(await library(TWIN, "$'./\\xe9/*'"), REFUSED));
  it('holds where the byte is spelt as a surrogate', async () =>
    assert.match(await library('', "'./\\udce9/*'"), HELD));
  it('holds on a name that truly has U+FFFD', async () =>
    assert.match(await library(`rm -r $'\\xe9'; ${TWIN}`, "'./\\ufffd/*'", 'ï¿½/id'), HELD));
});
