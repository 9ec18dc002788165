// {env} rules.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { ORDINARY, ppriv, ROOT, run, USERS } from '../support/harness.mjs';
import { inProcess, TOGETHER } from '../support/subject.mjs';

const env = { A_TOKEN: 'made-up', A_TOKEN_ID: '1', LC_A: '2', lc_b: '3' };
const namesIn = (stdout) => Object.keys(env).filter((name) => new RegExp(`^${name}=`, 'm').test(stdout));

for (const user of USERS) {
  describe(user.name, { ...TOGETHER, skip: user.skip }, () => {
    for (const [rules, expected] of [
      ['basic', ['A_TOKEN', 'A_TOKEN_ID', 'LC_A', 'lc_b']],
      ['basic,{env}:LC_*', ['LC_A']],
      ['basic,!{env}:*_TOKEN', ['A_TOKEN_ID', 'LC_A', 'lc_b']],
      ['basic,!{ENV}:*TOKEN,{env}:A*N*,{env}:lc_b', ['A_TOKEN_ID', 'lc_b']],
      ['basic,!{env}:*', []],
    ]) {
      test(`${rules} passes ${expected}`, async () => {
        const { stdout, stderr } = await ppriv(['-e', '-r', rules, 'env'], { user, env });
        assert.deepEqual([namesIn(stdout), stderr], [expected, '']);
      });
    }

    test('confine judges the environment that the command is started with', async () => {
      const outputs = await inProcess(
        ({ ppriv, childProcess: { execFileSync } }, data) => {
          const printed = (options) =>
            `${execFileSync(...ppriv.confine('basic', '/usr/bin/env', [], options), { env: data })}`;
          return [
            printed({ allow: { env: ['LC_*'] } }),
            printed({ deny: { env: ['A*', 'L*'] } }),
            printed({ allow: { env: [] } }),
          ];
        },
        { user, data: env },
      );
      assert.deepEqual(outputs.map(namesIn), [['LC_A'], ['lc_b'], []]);
    });

    for (const more of ['', ',@loopback', ',@tmp']) {
      test(`a hidden variable is in no other process's files: ${more}`, async () => {
        const search =
          'p=$$; for up in 1 2 3; do cat /proc/$p/environ /proc/$p/cmdline; p=$(cut -d" " -f4 /proc/$p/stat); [ $p = $0 ] && break; done';
        const found = async (launch) =>
          (
            await run('sh', ['-c', `${launch} sh -c '${search}' ${process.pid}; true`], { user, env })
          ).stdout.includes('made-up');
        assert.deepEqual(
          [await found('env -u A_TOKEN'), await found(`ppriv -e -r 'basic,!{env}:A_TOKEN${more}'`)],
          [true, false],
        );
      });
    }
  });
}

test('a rule alone closes the parents too', async () => {
  const { stderr } = await run('sh', ['-c', "ppriv -e -r '!{env}:A*' cat /proc/$$/environ; true"], {
    user: ORDINARY,
    env,
  });
  assert.match(stderr, /^cat: .*Permission denied\n$/);
});

test("root's profiling powers, which reach a parent's environment, are told", {
  skip: ROOT.skip,
}, async () => {
  const { stderr } = await ppriv(['-e', '-r', '!{env}:A*', 'true'], { user: ROOT });
  assert.match(stderr, /^ppriv: !\{env\}:A\*: with cap_sys_admin or cap_perfmon, .*\n$/);
});

test('a running process is pointed to the command', () =>
  inProcess(({ ppriv, assert }) => {
    assert.throws(() => ppriv.restrict('basic,{env}:PATH'), {
      code: 'ENOTSUP',
      message: /ppriv command or confine/,
    });
    const { rules, warnings } = ppriv.restrict('basic,{env}:PATH', { bestEffort: true });
    assert.deepEqual([rules[0].grade, warnings.length], ['unavailable', 1]);
  }));

for (const [rule, message] of [
  ['{env}:', /without its variable/],
  ['!{env}:KEY=made-up', /^(?!.*made-up).*only a grant/],
  ['!{env}:$KEY', /without a \$/],
  ['{env}:A B', /a rule of its own/],
  ['{env,file_read}:A', /env among other names/],
  ['!env', /a name for rules/],
]) {
  test(`${rule} is refused`, async () => {
    const { status, stderr } = await ppriv(['-e', '-r', rule, 'true']);
    assert.equal(status, 3);
    assert.match(stderr, message);
  });
}
