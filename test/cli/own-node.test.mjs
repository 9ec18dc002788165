// Nothing of the project's runs before the drop. Each piece of planted code leaves a file when it runs unrestricted.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { folderWith } from '../support/arena.mjs';
import {
  environment,
  install,
  installed,
  needs,
  node,
  ORDINARY,
  ROOT,
  run,
  SYSTEM_NODE,
  scratch,
  USERS,
} from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';

const LAUNCH = ['-e', '-s', 'A-file_write', '/bin/echo', 'ran'];
const QUIET = { status: 0, signal: null, stdout: 'ran\n', stderr: '' };
const ADMITTED = /^ppriv: found no Node.js that is out of the project's reach.*\n$/;

function scene(user = ORDINARY) {
  const mark = `${scratch(user)}/mark`;
  const planted = `#!/bin/sh\n: >${mark}\nexec ${node()} "$@"\n`;
  const project = folderWith(user, {
    'package.json': '{}',
    node: planted,
    'tools/node': planted,
    'tools/readlink': planted,
    'tools/uname': planted,
    'node_modules/.bin/node': planted,
    'sub/file': '',
    'preload.js': `require('fs').writeFileSync('${mark}', '')`,
    '.env': 'NODE_OPTIONS=--require ./preload.js',
  });
  const outside = folderWith(user, { 'npx/node_modules/.bin/node': planted, 'yarn/node': planted });
  const options = (env, cwd = project) => ({ user, cwd, env });
  const first = (folder) => ({ PATH: `${folder}:${environment(user).PATH}` });
  return { mark, project, outside, options, first, hasRun: () => fs.existsSync(mark) };
}

/** A shim that, like a version manager's, needs HOME and prefers what the working folder names. */
function manager(user, { hasDefault }) {
  const home = folderWith(user, {
    '.manager/shims/node': `#!/bin/sh\n[ -f .version ] && exec "$(cat .version)" "$@"
[ -f "$HOME/.manager/default" ] || exit 1\n: >"$HOME/used"\n${node()} "$@"\n`,
    ...(hasDefault && { '.manager/default': '' }),
  });
  return { home, env: { HOME: home, PATH: `${home}/.manager/shims:/usr/bin:/bin` } };
}

/** Runs ppriv where the system has no Node. `keep` receives the true one. */
function withoutSystemNode(keep, args, options) {
  const script = `touch "$0" && mount --bind ${node()} "$0" || exit
for file in /usr/local/bin/node /usr/bin/node /bin/node; do [ ! -f $file ] || mount --bind /dev/null $file; done; exec "$@"`;
  return run('/usr/bin/unshare', ['-m', '/bin/sh', '-c', script, keep, installed().bin, ...args], options);
}

describe('a planted Node does not run from', TOGETHER, () => {
  const linked = (target, link) => fs.symlinkSync(target, link) ?? link;
  const PLACES = {
    'node_modules/.bin': (s) => s.options(s.first(`${s.project}/node_modules/.bin`)),
    "npx's folder": (s) => s.options(s.first(`${s.outside}/npx/node_modules/.bin`)),
    "Yarn's folder": (s) =>
      s.options({ ...s.first(`${s.outside}/yarn`), BERRY_BIN_FOLDER: `${s.outside}/yarn` }),
    'an empty entry': (s) => s.options(s.first('')),
    'a relative entry': (s) => s.options(s.first('../yarn'), `${s.outside}/npx`),
    'the working folder': (s) => s.options(s.first(`${s.outside}/yarn`), s.outside),
    'a working folder that is the home': (s) =>
      s.options({ ...s.first(`${s.project}/tools`), HOME: s.project }),
    'the project above': (s) => s.options(s.first(`${s.project}/tools`), `${s.project}/sub`),
    'where npm was started': (s) => s.options({ ...s.first(s.project), INIT_CWD: s.project }, s.outside),
    'a link into the project': (s) => s.options(s.first(linked(`${s.project}/tools`, `${s.outside}/link`))),
    'a link through the project': (s) =>
      s.options(s.first(linked(linked(`${s.outside}/yarn`, `${s.project}/out`), `${s.outside}/link`))),
    '/proc/self/cwd': (s) => s.options(s.first('/proc/self/cwd/tools')),
  };
  for (const [name, place] of Object.entries(PLACES)) {
    for (const user of name === 'node_modules/.bin' ? USERS : [ORDINARY]) {
      it(`${name}, as ${user.name}`, { skip: user.skip }, async () => {
        const s = scene(user);
        const options = place(s);
        assert.deepEqual(await run(installed().bin, LAUNCH, options), QUIET);
        assert.ok(!s.hasRun());
        // As the command, it is the one that is found.
        await run(installed().bin, ['-e', 'node', '-v'], options);
        assert.ok(s.hasRun());
      });
    }
  }

  // PATH has no other Node here, so without the system's, ppriv would fall back on the project's and say so.
  it("npm's variable, or the folder of the link", {
    skip: needs(SYSTEM_NODE),
  }, async () => {
    const s = scene();
    const bin = linked(installed().bin, `${s.project}/tools/ppriv`);
    const env = { PATH: `${s.project}/tools`, npm_node_execpath: `${s.project}/node` };
    await run(bin, LAUNCH, s.options(env));
    assert.ok(!s.hasRun());
  });

  for (const args of [['-e', '-D', 'true'], ['--learn', 'true'], ['--explain'], ['-l', 'proc_fork']]) {
    it(`the PATH, with ${args.join(' ')}`, async () => {
      const s = scene();
      const { status, stderr } = await run(installed().bin, args, s.options(s.first(`${s.project}/tools`)));
      assert.deepEqual([status, s.hasRun()], [0, false], stderr);
    });
  }

  it('the PATH, where ppriv may not fork', async () => {
    const s = scene();
    const args = ['-e', '-s', 'A-proc_fork', 'dash', installed().bin, '-l', 'proc_fork'];
    const { stdout } = await run(installed().bin, args, s.options(s.first(`${s.project}/tools`)));
    assert.deepEqual([stdout, s.hasRun()], ['proc_fork\n', false]);
  });

  it('the PATH, where there is no launcher', async () => {
    const s = scene();
    const { root, bin } = install(scratch());
    fs.rmSync(`${root}/dist/linux-${process.arch}/launcher`);
    const env = { ...s.first(`:${s.project}/tools`), NODE_OPTIONS: `--require ${s.project}/preload.js` };
    assert.equal((await run(bin, ['-l', 'proc_fork'], s.options(env))).stdout, 'proc_fork\n');
    const { status, stderr } = await run(bin, ['-e', 'node', '--env-file=missing'], s.options(env));
    assert.match(stderr, /^ppriv: the launcher is missing/);
    assert.deepEqual([status, s.hasRun()], [3, false]);
  });
});

describe("ppriv's own Node", TOGETHER, () => {
  it('is not steered by the words of the command', async () => {
    const s = scene();
    const words = ['--env-file=.env', '--env-file=missing'];
    const { stdout } = await run(installed().bin, ['-e', 'echo', ...words], s.options());
    assert.deepEqual([stdout, s.hasRun()], [`${words.join(' ')}\n`, false]);
    await run(installed().bin, ['-e', 'node', words[0], '-e', '0'], s.options());
    assert.ok(s.hasRun());
  });

  it("gets nothing of the caller's but the folders that it needs", async () => {
    const s = scene();
    const seen = `${scratch(ORDINARY)}/seen`;
    const spy = folderWith(ORDINARY, {
      node: `#!/bin/sh\n{ echo "$@"; /usr/bin/env; } >${seen}\nexec ${node()} "$@"`,
    });
    const steering = [
      'OPENSSL_CONF',
      'NODE_OPTIONS',
      'NODE_ICU_DATA',
      'ICU_DATA',
      'GCONV_PATH',
      'VOLTA_HOME',
    ];
    const env = {
      ...Object.fromEntries(steering.map((name) => [name, `${s.project}/x`])),
      PATH: `${s.project}/tools:${spy}`,
      LD_LIBRARY_PATH: `:lib:${s.project}:/opt/lib:/opt/a;b:/$ORIGIN`,
      ASDF_NODEJS_VERSION: 'path:.',
      NODENV_VERSION: '22.1.0',
      HOME: '/nonexistent',
    };
    assert.deepEqual(await run(installed().bin, LAUNCH, s.options(env)), QUIET);
    const [words, ...variables] = fs.readFileSync(seen, 'utf8').trim().split('\n');
    assert.match(words, /^--v8-pool-size=1 --preserve-symlinks-main --no-warnings \S+cli\.cjs$/);
    assert.deepEqual(variables.filter((entry) => !/^(PPRIV_|_=|SHLVL=)/.test(entry)).sort(), [
      'HOME=/nonexistent',
      'LD_LIBRARY_PATH=/opt/lib',
      'NODENV_VERSION=22.1.0',
      `PATH=${spy}`,
      'PWD=/',
    ]);
  });

  it('reads the variables of a policy as they are', async () => {
    const cwd = folderWith(ORDINARY, { 'a/f': '', 'b/f': '', p: 'basic\n{file_write}:$NODE_OUT/*' });
    const env = { NODE_OUT: 'a', PPRIV_HELD_NODE_OUT: 'b', PPRIV_CHANNEL: '1', PPRIV_FOLDER: '0' };
    await run(installed().bin, ['-e', '--policy', 'p', 'touch', 'a/new', 'b/new'], {
      user: ORDINARY,
      cwd,
      env,
    });
    assert.deepEqual([fs.existsSync(`${cwd}/a/new`), fs.existsSync(`${cwd}/b/new`)], [true, false]);
  });

  it('is started by a bash that takes no code from the environment', async () => {
    const s = scene();
    const sh = `${s.outside}/sh`;
    fs.symlinkSync('/bin/bash', sh);
    const functions = ['[', 'read', 'command'].map((name) => [`BASH_FUNC_${name}%%`, `() { : >${s.mark}; }`]);
    const options = s.options({
      ...Object.fromEntries(functions),
      SHELLOPTS: 'xtrace',
      PS4: `$(: >${s.mark})`,
    });
    assert.deepEqual(await run(sh, [installed().bin, ...LAUNCH], options), QUIET);
    assert.ok(!s.hasRun());
    await run(sh, ['-c', 'true'], options);
    assert.ok(s.hasRun());
  });
});

describe('a version manager', TOGETHER, () => {
  it("gives its default, not the project's choice, and rules still start at the working folder", async () => {
    const s = scene();
    const { home, env } = manager(ORDINARY, { hasDefault: true });
    fs.writeFileSync(`${s.project}/.version`, `${s.project}/node`);
    const args = ['-e', '-D', '-r', '{file_write}:./sub/*', 'touch', 'sub/new', 'new'];
    const { stderr } = await run(installed().bin, args, s.options(env));
    assert.match(stderr, /missing privilege "file_write".*\/new"/);
    const made = [`${home}/used`, `${s.project}/sub/new`, `${s.project}/new`, s.mark].map(fs.existsSync);
    assert.deepEqual(made, [true, true, false, false]);
  });

  it('works in the home folder', async () => {
    const { home, env } = manager(ORDINARY, { hasDefault: true });
    assert.deepEqual(await run(installed().bin, LAUNCH, { user: ORDINARY, cwd: home, env }), QUIET);
    assert.ok(fs.existsSync(`${home}/used`));
  });

  it('without a default gives way to the next Node', async () => {
    const s = scene();
    const { env } = manager(ORDINARY, { hasDefault: false });
    fs.writeFileSync(`${s.project}/.version`, `${s.project}/node`);
    assert.deepEqual(
      await run(installed().bin, LAUNCH, s.options({ ...env, npm_node_execpath: node() })),
      QUIET,
    );
    assert.ok(!s.hasRun());
  });
});

describe('with no Node in the system', { ...TOGETHER, skip: ROOT.skip }, () => {
  it("the project's is used, before a dependency's, and one line says so", async () => {
    const s = scene(ROOT);
    const env = { PATH: `${s.project}/node_modules/.bin:${s.project}/sub:/usr/bin:/bin` };
    const { stdout, stderr } = await withoutSystemNode(`${s.project}/sub/node`, LAUNCH, s.options(env));
    assert.deepEqual([stdout, s.hasRun()], ['ran\n', false]);
    assert.match(stderr, ADMITTED);
  });

  it("a shim may follow the project's choice, and one line says so", async () => {
    const s = scene(ROOT);
    fs.writeFileSync(`${s.project}/.version`, `${s.outside}/real`);
    const { env } = manager(ROOT, { hasDefault: false });
    const { stdout, stderr } = await withoutSystemNode(`${s.outside}/real`, LAUNCH, s.options(env));
    assert.equal(stdout, 'ran\n');
    assert.match(stderr, ADMITTED);
  });

  /** The only Node outside the project is one that says it is Node 18, or one that cannot start. */
  async function besideOldNode(s, starts, folder) {
    const real = `${s.outside}/real`;
    const old = folderWith(ROOT, {
      'age.js': "Object.defineProperty(process.versions, 'node', { value: '18.20.0' })",
      node: starts ? `#!/bin/sh\nexec ${real} -r "\${0%/*}/age.js" "$@"` : '#!/bin/sh\nexit 1',
    });
    fs.writeFileSync(`${s.project}/${folder}/node`, `#!/bin/sh\n: >${s.mark}\nexec ${real} "$@"`);
    const env = { PATH: `${s.project}/${folder}:${old}:/usr/bin:/bin` };
    const { stdout, stderr } = await withoutSystemNode(real, LAUNCH, s.options(env));
    assert.equal(stdout, 'ran\n', stderr);
    return [s.hasRun(), stderr.includes(`unrestricted: ${s.project}/`) || stderr];
  }

  it("one that is too old, or does not start, gives way to the project's, and a line says so", async () => {
    for (const starts of [true, false])
      assert.deepEqual(await besideOldNode(scene(ROOT), starts, 'tools'), [true, true]);
  });

  it("an old one that starts does not give way to a dependency's", async () =>
    assert.deepEqual(await besideOldNode(scene(ROOT), true, 'node_modules/.bin'), [false, '']));

  it('and none elsewhere, ppriv says what it needs', async () => {
    const s = scene(ROOT);
    const { status, stderr } = await withoutSystemNode(
      `${s.outside}/real`,
      LAUNCH,
      s.options({ PATH: '/usr/bin:/bin' }),
    );
    assert.equal(status, 126);
    assert.match(stderr, /^ppriv: needs Node.js 20/);
  });
});
