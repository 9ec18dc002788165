// What it costs to start a command through a compiled file.
import { execFileSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { findCommand, inProject, PACKAGE, pairedRatios, timed } from './pairs.mjs';
import { plantHome } from './profiles.mjs';
import { SETPRIV, SPEC } from './start.mjs';

const PAIRS = 305;
const HOME_SECRETS = ['.ssh', '.aws', '.config/gh', '.npmrc', '.bash_history'];
const SYSTEM_SECRETS = ['/etc/shadow', '/etc/shadow-', '/etc/gshadow', '/etc/gshadow-', '/etc/ssl/private'];

const hide = (path) => (statSync(path).isDirectory() ? ['--tmpfs', path] : ['--ro-bind', '/dev/null', path]);
const keep = (path) => ['--ro-bind', path, path];

/** The mounts that come nearest to each profile. */
function bwrapArguments({ cwd, env: { HOME } }) {
  const secrets = [...HOME_SECRETS.map((name) => join(HOME, name)), ...SYSTEM_SECRETS].filter(existsSync);
  const system = [...keep('/'), '--dev', '/dev', '--tmpfs', '/tmp', ...keep(HOME), '--unshare-net'];
  const offline = [...system, '--bind', cwd, cwd, ...secrets.flatMap(hide)];
  const guards = [...hide(`${cwd}/.env`), ...keep(`${cwd}/.git/hooks`), ...keep(`${cwd}/.git/config`)];
  return { '@offline': offline, '@workspace': [...offline, ...guards] };
}

export function benchCompiled() {
  return inProject(async (home) => {
    const place = plantHome(home);
    const file = join(home, 'compiled');
    const ppriv = (...args) => execFileSync(join(PACKAGE, 'bin/ppriv'), args, { ...place, stdio: 'pipe' });
    const cases = [
      ['a compiled policy without paths', ['-s', `A=${SPEC}`], 'setpriv', SETPRIV, 0.95],
      ...Object.entries(bwrapArguments(place)).map(([name, args]) => [
        `compiled ${name}`,
        ['-r', name],
        'bwrap',
        args,
        1.2,
      ]),
    ];
    const rows = [];
    for (const [work, options, against, args, limit] of cases.filter(([, , peer]) => findCommand(peer))) {
      ppriv('--compile', '-o', file, ...options);
      const [ours, theirs] = [
        timed(file, ['true'], place),
        timed(findCommand(against), [...args, 'true'], place),
      ];
      const ratios = await pairedRatios(PAIRS, ours, theirs);
      const { fresh, reason } = JSON.parse(ppriv('--explain', '--json', file));
      rows.push({ work, against, limit, ratios, remark: fresh ? undefined : `it went stale, ${reason}` });
    }
    return rows;
  });
}
