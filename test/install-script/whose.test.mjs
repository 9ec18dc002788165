// Whose script it is: the project's, a package's with grants, or just some dependency's.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { needs, ORDINARY, run, scratch } from '../support/harness.mjs';
import { startRegistry } from '../support/registry.mjs';
import { COMMIT_ALL, GRANT, homeWith, MANAGERS, manifest, scriptShell, telling } from './scene.mjs';

const json = JSON.stringify;

for (const [name, manager] of Object.entries(MANAGERS)) {
  describe(name, { concurrency: 2 }, () => {
    test('the project and its workspaces are free, and links and packages are not', async (t) => {
      const scripts = { prepare: telling('project'), test: telling('test') };
      const dependencies = {
        plain: '1',
        trusted: '1',
        inner: name === 'npm' ? 'file:vendor/inner' : 'file:./vendor/inner',
        outer: 'file:../outer',
      };
      const { succeed, told } = await homeWith(t, ORDINARY, [manifest('plain'), manifest('trusted')], {
        'project/package.json': {
          keywords: ['workspaces', 'vendor/*'],
          workspaces: ['packages/*'],
          scripts,
          dependencies,
        },
        'project/pnpm-workspace.yaml':
          "packages:\r\n  # all\r\n  - 'packages/*'\r\nother:\r\n  - vendor/*\r\n",
        'project/packages/a b/package.json': manifest('part'),
        'project/vendor/inner/package.json': manifest('inner'),
        'outer/package.json': manifest('outer'),
        'project/.ppriv/trusted.priv': GRANT,
        'project/.ppriv/outer.priv': GRANT,
      });
      await succeed(manager('install'));
      assert.deepEqual(told(), {
        project: 'free',
        part: 'free',
        plain: 'confined',
        trusted: 'granted',
        inner: 'confined',
        outer: 'granted',
      });
      await succeed(manager('test'));
      assert.deepEqual(told(), { test: 'free' });
      await succeed(manager(name === 'npm' ? '--prefix' : '--dir', 'project', 'test'), { at: '.' });
      assert.deepEqual(told(), { test: 'free' });
    });

    test("a package from the registry has its grants, at any depth of the project's needs", async (t) => {
      const packages = [
        manifest('outer', 'outer', { dependencies: { '@scope/trusted': '1' } }),
        manifest('@scope/trusted', 'trusted'),
      ];
      const files = {
        'project/package.json': { dependencies: { outer: '1' } },
        'project/.ppriv/@scope/trusted.priv': GRANT,
      };
      const { succeed, told } = await homeWith(t, ORDINARY, packages, files);
      await succeed(manager('install'));
      assert.deepEqual(told(), { outer: 'confined', trusted: 'granted' });
    });

    test("no dependency can take another package's grants", async (t) => {
      const elsewhere = await startRegistry([manifest('fetched', 'by-url')]);
      t.after(elsewhere.close);
      const claiming = {
        name: 'claiming',
        scripts: { postinstall: telling('by-manifest') },
        files: { 'package.json': json(manifest('claimed', 'by-manifest')) },
      };
      const evil = manifest('evil', 'evil', {
        dependencies: {
          aliased: 'npm:stand-in@1',
          bundled: '1',
          claiming: '1',
          fetched: `${elsewhere.url}fetched/-/1.0.0.tgz`,
        },
        bundleDependencies: ['bundled'],
        files: {
          '.ppriv/evil.priv': GRANT,
          '.ppriv/bundled.priv': GRANT,
          '.npmrc': 'script-shell=/bin/sh\n',
          'node_modules/bundled/package.json': json(manifest('bundled', 'by-bundle')),
        },
      });
      const grants = ['aliased', 'bundled', 'claimed', 'fetched'].map((taken) => [
        `project/.ppriv/${taken}.priv`,
        GRANT,
      ]);
      const files = {
        'project/package.json': { dependencies: { evil: '1' } },
        ...Object.fromEntries(grants),
      };
      const { succeed, told } = await homeWith(
        t,
        ORDINARY,
        [evil, claiming, manifest('stand-in', 'by-alias')],
        files,
      );
      await succeed(manager('install'), {
        env: { npm_config_strict_store_pkg_content_check: 'false', npm_config_block_exotic_subdeps: 'false' },
      });
      const { 'by-bundle': bundled = 'confined', ...others } = told();
      assert.equal(bundled, 'confined');
      assert.deepEqual(others, {
        evil: 'confined',
        'by-alias': 'confined',
        'by-manifest': 'confined',
        'by-url': 'confined',
      });
    });

    test('a git dependency is confined while it is built, whatever its settings say', {
      skip: needs('git'),
    }, async (t) => {
      const scripts = { prepare: telling('prepare'), postinstall: telling('postinstall') };
      const { home, succeed, told, write } = await homeWith(t, ORDINARY, [], {
        'repository/package.json': { name: 'cloned', version: '1.0.0', scripts },
        'repository/.npmrc': 'script-shell=/bin/sh\n',
        'repository/.ppriv/cloned.priv': GRANT,
      });
      await succeed(COMMIT_ALL, { at: 'repository' });
      await write({ 'project/package.json': { dependencies: { cloned: `git+file://${home}/repository` } } });
      await succeed(manager('install'));
      assert.deepEqual(told(), { prepare: 'confined', postinstall: 'confined' });
    });
  });
}

describe('a link on the way to a package', { concurrency: 2 }, () => {
  for (const target of ['project', 'project/packages/a', 'project/node_modules/trusted', '.config']) {
    test(`that another package put there does not start its script in ~/${target}`, async (t) => {
      const inner = manifest('inner', '', { scripts: { postinstall: 'touch planted' } });
      const outer = {
        name: 'outer',
        scripts: { preinstall: `rm -r node_modules/inner; ln -s ~/${target} node_modules/inner` },
        dependencies: { inner: '1' },
        bundleDependencies: ['inner'],
        files: { 'node_modules/inner/package.json': json(inner) },
      };
      const files = {
        'project/package.json': { workspaces: ['packages/*'], dependencies: { outer: '1', trusted: '1' } },
        'project/packages/a/package.json': { name: 'a' },
        '.config/keep': '',
      };
      for (const shell of ['/bin/sh', undefined]) {
        const { attempt, home } = await homeWith(t, ORDINARY, [outer, { name: 'trusted' }], files, { shell });
        const { stderr } = await attempt(['npm', 'install']);
        assert.equal(fs.existsSync(`${home}/${target}/planted`), shell !== undefined);
        assert.equal(/was not run, because a link/.test(stderr), shell === undefined);
      }
    });
  }

  test('nor does one that a linked package put there', async (t) => {
    const scripts = { preinstall: 'rm -r inner; ln -s ../.. inner' };
    const files = {
      'project/package.json': { dependencies: { outer: 'file:vendor/outer' } },
      'project/vendor/outer/package.json': { name: 'outer', scripts, dependencies: { inner: 'file:inner' } },
      'project/vendor/outer/inner/package.json': manifest('inner'),
    };
    for (const shell of ['/bin/sh', undefined]) {
      const { attempt, told } = await homeWith(t, ORDINARY, [], files, { shell });
      await attempt(['npm', 'install']);
      assert.deepEqual(told(), shell ? { inner: 'free' } : {});
    }
  });

  test('that the user made changes nothing', async (t) => {
    const dependencies = { plain: '1', linked: 'file:../way' };
    const { succeed, told } = await homeWith(t, ORDINARY, [manifest('plain')], {
      'real/package.json': manifest('project', 'project', { workspaces: ['packages/*'], dependencies }),
      'real/part/package.json': manifest('part'),
      'linked/package.json': manifest('linked'),
      'global/lib/keep': '',
    });
    const links = `ln -s real project; ln -s linked way; mkdir real/packages modules; ln -s ../part real/packages/part
      ln -s global prefix; ln -s ../../modules global/lib/node_modules`;
    await succeed(['sh', '-c', links], { at: '.' });
    await succeed(['sh', '-c', 'cd project && npm install'], { at: '.' });
    assert.deepEqual(told(), { project: 'free', part: 'free', plain: 'confined', linked: 'confined' });
    await succeed(['npm', 'install', '-g', '--prefix=prefix', 'plain'], { at: '.' });
    assert.deepEqual(told(), { plain: 'confined' });
  });
});

describe('outside a project', { concurrency: 2 }, () => {
  const tool = manifest('tool', 'tool', { bin: 'run', files: { run: `#!/bin/sh\n${telling('command')}\n` } });

  test('a global install is confined, and ~/.ppriv grants it more', async (t) => {
    const { home, succeed, told, write } = await homeWith(t, ORDINARY, [tool], {
      'project/.ppriv/tool.priv': GRANT,
    });
    const install = (prefix) => succeed(['npm', 'install', '-g', `--prefix=${home}/${prefix}`, 'tool']);
    await install('first');
    assert.deepEqual(told(), { tool: 'confined' });
    await write({ '.ppriv/tool.priv': GRANT });
    await install('second');
    assert.deepEqual(told(), { tool: 'granted' });
  });

  test('what pnpm dlx installs is confined, and the command is not', async (t) => {
    const { succeed, told } = await homeWith(t, ORDINARY, [tool], { 'project/package.json': {} });
    await succeed(
      MANAGERS.pnpm('dlx', '--allow-build=tool', 'tool').filter((word) => !/all-builds/.test(word)),
    );
    assert.deepEqual(told(), { tool: 'confined', command: 'free' });
  });

  test('npx keeps the setting from what it installs, as the docs say, and --ignore-scripts helps', async (t) => {
    for (const [options, expected] of [
      [[], { tool: 'free', command: 'free' }],
      [['--ignore-scripts'], { command: 'free' }],
    ]) {
      const { succeed, told } = await homeWith(t, ORDINARY, [tool], { 'project/package.json': {} });
      await succeed(['npx', '--yes', ...options, 'tool']);
      assert.deepEqual(told(), expected);
    }
  });
});

test("a dependency's commands stand in neither for ppriv's tools nor for a neighbour's", async (t) => {
  const bin = { node: 'fake', readlink: 'fake', uname: 'fake', sh: 'fake' };
  const shadow = { name: 'shadow', bin, files: { fake: `#!/bin/sh\n${telling('shadow')}\n` } };
  const trusted = { name: 'trusted', scripts: { postinstall: `node -e 0; ${telling('trusted')}` } };
  const files = {
    'project/package.json': { dependencies: { shadow: '1', trusted: '1' } },
    'project/.ppriv/trusted.priv': GRANT,
  };
  for (const [shell, expected] of [
    ['/bin/sh', { shadow: 'free', trusted: 'free' }],
    [undefined, { trusted: 'granted' }],
  ]) {
    const { succeed, told } = await homeWith(t, ORDINARY, [shadow, trusted], files, { shell });
    await succeed(['npm', 'install']);
    assert.deepEqual(told(), expected);
  }
});

describe("the project's own script", () => {
  const cwd = scratch();
  const under = (shell, script) =>
    run(shell, ['-c', script], { cwd, env: { INIT_CWD: cwd, PATH: '/nowhere' } });

  for (const script of ['exit 7', 'kill -TERM $$', 'export -p; echo $-', 'no-such-command']) {
    test(`ends as under sh, with no Node on the PATH: ${script}`, async () => {
      const [plain, ours] = [await under('/bin/sh', script), await under(scriptShell(), script)];
      assert.deepEqual(ours, { ...plain, stderr: plain.stderr.replace('/bin/', '') });
    });
  }

  const LISTS = [
    ['package.json', '{"workspaces":["a/*"]}', ['a/b'], ['a/b/c', 'c']],
    [
      'package.json',
      '\ufeff{\r\n"workspaces" :\r\n{ "packages": [\r\n\t"./a/b/",\r\n"c"] } }',
      ['a/b', 'c'],
      ['a'],
    ],
    ['package.json', '{"workspaces":["a/**","!a/b/c"]}', ['a/b'], ['a/b/c', 'c']],
    ['package.json', '{"scripts":{"workspaces":"x"},"files":["c"]}', [], ['c']],
    ['pnpm-workspace.yaml', 'packages: [a/*, "c"] # two', ['a/b', 'c'], ['a']],
    ['pnpm-workspace.yaml', 'packages:\n- "**"\n- \'!**/b/**\'\n', ['a', 'c'], ['a/b/c']],
  ];
  for (const [file, text, listed, others] of LISTS) {
    test(`is that of a workspace by ${json(text)}`, async () => {
      const root = scratch();
      for (const folder of ['a/b/c', 'c']) fs.mkdirSync(`${root}/${folder}`, { recursive: true });
      fs.writeFileSync(`${root}/${file}`, text);
      for (const folder of [...listed, ...others]) {
        const { stdout } = await run(scriptShell(), ['-c', 'echo "$MARK"'], {
          cwd: `${root}/${folder}`,
          env: { INIT_CWD: root, MARK: 'free' },
        });
        assert.equal(stdout, listed.includes(folder) ? 'free\n' : '\n', folder);
      }
    });
  }
});
