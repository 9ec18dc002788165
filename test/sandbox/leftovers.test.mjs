// What the caller holds, or an earlier command has left, widens no command. See scene.mjs for the names that the bodies use.
import { describe, it } from 'node:test';
import { OWNERS, USER } from '../profiles/home.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { inHarness } from './scene.mjs';

describe('a command in a box', TOGETHER, () => {
  const test = (name, body) => it(name, () => inHarness(USER, body));

  test('gets no descriptor that the caller has inherited', async () => {
    const { execFileSync } = await import('node:child_process');
    fs.writeFileSync(`${HOME}/.netrc`, 'made-up');
    const code = `import { execSync } from 'node:child_process';
      import { sandbox } from '${import.meta.resolve('ppriv')}';
      const [box, line] = [await sandbox(), 'bash -c "cat <&77"'];
      console.log(JSON.stringify([(await box.run('sh', ['-c', line])).stdout, String(execSync(line))]));
      await box.close();`;
    const line = '"$0" --input-type=module -e "$1" 77<~/.netrc';
    const told = execFileSync('bash', ['--norc', '-c', line, process.execPath, code]);
    assert.deepEqual(JSON.parse(told), ['', 'made-up']);
  });

  test('does not follow a link in the place of its folder', async () => {
    fs.mkdirSync('inner');
    const [outer, inner] = [await sandbox(), await sandbox({ cwd: 'inner' })];
    assert.equal((await sh(inner, 'touch file')).status, 0);
    assert.equal((await sh(outer, `mv inner old && ln -s ${OUT} inner`)).status, 0);
    await assert.rejects(sh(inner, 'touch file'), { code: 'ESTALE', message: /inner is gone, or now leads/ });
    await Promise.all([outer.close(), inner.close()]);
  });

  for (const user of OWNERS)
    it(`finds the seeded settings that an earlier one has erased: ${user.name}`, { skip: user.skip }, () =>
      inHarness(user, async () => {
        const box = await sandbox({ profiles: ['@codex'] });
        const line = 'cat "$CODEX_HOME/config.toml" && : >"$CODEX_HOME/config.toml"';
        // The first launches make folders, which leads to a new plan anyway.
        for (let turn = 0; turn < 4; turn++)
          assert.match((await sh(box, line)).stdout, /daemon_auto_start = false/);
        await box.close();
      }),
    );
});
