// What the tests of the packed package share.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { output } from '../../scripts/fetch/cache.mjs';
import { node, ORDINARY, ppriv, run, scratch } from '../support/harness.mjs';

export const ENTRIES = ['ppriv', 'ppriv/model', 'ppriv/libc', 'ppriv/ddi', 'ppriv/hpux'];

/** Every option in the synopsis and the list that `ppriv --help` prints. */
export async function optionsOfHelp() {
  const { stdout } = await ppriv(['--help']);
  const options = [...new Set(stdout.match(/(?<=^ +|\[|\| |ppriv |-\w, )(--[a-z-]+|-[a-zA-Z])\b/gm))];
  assert.ok(options.includes('--best-effort') && options.includes('-D'), stdout);
  return options;
}

/** Runs the runner's own npm, with its registry and cache but without the settings of an outer `npm run`. */
export function npm(args, cwd, env = {}) {
  const outer = /^(npm_(package_|lifecycle_|config_local_prefix|config_loglevel)|INIT_CWD|NODE_TEST_CONTEXT)/;
  const inherited = Object.entries(process.env).filter(([name]) => !outer.test(name));
  const quiet = { npm_config_audit: 'false', npm_config_fund: 'false', npm_config_prefer_offline: 'true' };
  return output('npm', args, { cwd, env: { ...Object.fromEntries(inherited), ...quiet, ...env } });
}

/** A new project with the package installed by npm. */
export async function projectWith(source, ...options) {
  const project = scratch();
  writeFileSync(`${project}/package.json`, '{}');
  await npm(['install', ...options, source], project);
  return project;
}

/** Gives `use` a script that prints the outcome of connecting to a loopback server. */
export async function withConnectScript(use) {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    await use(`require('net').connect(${server.address().port}, '127.0.0.1')
      .on('connect', () => console.log('ok')).on('error', (error) => console.log(error.code))`);
  } finally {
    server.close();
  }
}

/** The command, `restrict` and `confine` each take the network away from an ordinary user. */
export function assertMainJob(cwd, bin = `${cwd}/node_modules/.bin/ppriv`) {
  return withConnectScript(async (connect) => {
    const ways = (spec) => [
      [bin, ['-e', '-s', `A=${spec}`, 'node', '-e', connect]],
      [node(), ['-e', `require('ppriv').restrict('${spec}'); ${connect}`]],
      [
        node(),
        [
          '-e',
          `const confined = require('ppriv').confine('${spec}', 'node', ['-e', process.argv[1]]);
           require('child_process').execFileSync(...confined, { stdio: 'inherit' })`,
          connect,
        ],
      ],
    ];
    for (const [spec, expected] of Object.entries({ basic: 'ok\n', 'basic,!net_access': 'EACCES\n' })) {
      for (const [file, args] of ways(spec)) {
        const { stdout, stderr } = await run(file, args, { cwd, user: ORDINARY });
        assert.deepEqual({ stdout, stderr }, { stdout: expected, stderr: '' }, args.join(' '));
      }
    }
  });
}

const EVERY_CALL = `
  import * as ppriv from 'ppriv';
  import * as libc from 'ppriv/libc';
  import { PrivSet } from 'ppriv/model';
  const failureOf = (call) => {
    try {
      call();
    } catch ({ code, message }) {
      return { code, message };
    }
  };
  const calls = ['restrict', 'explain', 'lower', 'raise', 'current'].map((name) => () => ppriv[name]('basic'));
  calls.push(() => ppriv.confine('basic', 'true'), () => ppriv.withPrivileges('basic', () => {}));
  console.log(JSON.stringify({
    model: [PrivSet.parse('basic,!proc_fork').size, libc.priv_getbynum(libc.priv_getbyname('proc_fork'))],
    libc: [libc.priv_set('off', null, 'proc_fork'), libc.errno()],
    failures: calls.map(failureOf),
  }));`;

/** Under that runtime, the model works and every call on the process is ENOTSUP, for that reason. */
export async function assertModelAlone([file, ...args], project, reason) {
  writeFileSync(`${project}/every-call.mjs`, EVERY_CALL);
  const { stdout, stderr } = await run(file, [...args, 'every-call.mjs'], { cwd: project });
  assert.equal(stderr, '');
  const { model, libc, failures } = JSON.parse(stdout);
  assert.deepEqual({ model, libc }, { model: [8, 'proc_fork'], libc: [-1, 'ENOTSUP'] });
  for (const failure of failures) {
    assert.equal(failure?.code, 'ENOTSUP');
    assert.match(failure.message, reason);
  }
}
