// All that a profile does is written in it, so an unedited copy does the same.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { plant } from '../rules/scene.mjs';
import { CHECKOUT, environment, ORDINARY, ppriv, runModule, scratch } from '../support/harness.mjs';

/** A home with a linked secret, and a project with all that the marks are about. */
function place() {
  const home = plant(scratch(), [
    'dotfiles/key',
    '.ssh/id -> ../dotfiles/key',
    'one/kube',
    'two/kube',
    'app/.env',
    'app/.env.example',
    'app/.env.venv/pyvenv.cfg',
  ]);
  return { cwd: `${home}/app`, env: { HOME: home, KUBECONFIG: `${home}/one/kube:${home}/two/kube` } };
}

function copyOf(name, change = (text) => text) {
  const copy = `${scratch()}/copy.priv`;
  fs.writeFileSync(copy, change(fs.readFileSync(`${CHECKOUT}/profiles/${name}.priv`, 'utf8')));
  return copy;
}

const reads = async (policy, file, options) =>
  (await ppriv(['-e', '--policy', policy, 'cat', file], options)).status === 0;

describe('a copy of a profile', () => {
  for (const name of ['system', 'no-secrets', 'offline', 'workspace', 'install-script']) {
    test(`of @${name} has the same report`, async () => {
      const options = place();
      const reportOf = async (...words) => {
        const { rules, warnings } = JSON.parse(
          (await ppriv(['--explain', '--json', ...words], options)).stdout,
        );
        // @no-hooks also guards the copy itself, if the command could write it.
        return { rules: rules.map(({ origin: _, ...rule }) => rule), warnings };
      };
      const removing = ['-s', 'A-net_access'];
      assert.deepEqual(await reportOf('-r', `@${copyOf(name)}`), await reportOf('-r', `@${name}`));
      assert.deepEqual(
        await reportOf('-r', `@${copyOf(name)}`, ...removing),
        await reportOf('-r', `@${name}`, ...removing),
      );
    });
  }

  test('spares templates by its mark alone', async () => {
    const options = place();
    const without = copyOf('workspace', (text) => text.replace(', @spare-templates', ''));
    assert.equal(await reads(copyOf('workspace'), '.env.example', options), true);
    assert.equal(await reads(copyOf('workspace'), '.env', options), false);
    assert.equal(await reads(without, '.env.example', options), false);
  });

  test('follows the links of secrets by its mark alone', async () => {
    const options = place();
    const without = copyOf('no-secrets', (text) => text.replace(', @secrets', ''));
    assert.equal(await reads(copyOf('no-secrets'), '../dotfiles/key', options), false);
    assert.equal(await reads(without, '../dotfiles/key', options), true);
  });

  test('denies each member of a list', async () => {
    const options = place();
    const whole = copyOf('no-secrets', (text) => text.replace('[@]', ''));
    for (const file of ['../one/kube', '../two/kube']) {
      assert.equal(await reads(copyOf('no-secrets'), file, options), false);
      assert.equal(await reads(whole, file, options), true);
    }
  });

  test('refuses the home folder by its mark alone', async () => {
    const { env } = place();
    const start = (policy) => ppriv(['-e', '--policy', policy, 'true'], { env, cwd: env.HOME });
    assert.match((await start(copyOf('offline'))).stderr, /is the home folder/);
    assert.equal((await start(copyOf('offline', (text) => text.replace(', @not-in-home', '')))).status, 0);
  });
});

test("confine's cwd is where rules are resolved, and where the command starts", async () => {
  const { cwd, env } = place();
  fs.writeFileSync(`${cwd}/.env`, 'made up');
  const { stdout } = await runModule(
    `import { confine } from 'ppriv';
    import { spawnSync } from 'node:child_process';
    const cwd = process.argv[2];
    const run = (spec) => spawnSync(...confine(spec, 'sh', ['-c', 'pwd; cat .env'], { cwd }), { encoding: 'utf8' }).stdout;
    console.log(JSON.stringify([run('basic'), run('basic,!{file_read}:./.env')]));
    try { confine('basic', 'true', [], { cwd: cwd + '/none' }); } catch (error) { console.log(error.code); }`,
    { args: [cwd], env: { ...environment(ORDINARY), ...env }, user: ORDINARY },
  );
  assert.equal(stdout, `${JSON.stringify([`${cwd}\nmade up`, `${cwd}\n`])}\nENOENT\n`);
});
