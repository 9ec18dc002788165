// A home folder with made-up secrets and a project in it, and real package managers to install there.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { CHECKOUT, copyForAll, installed, once, run, scratch } from '../support/harness.mjs';
import { startRegistry } from '../support/registry.mjs';

export const scriptShell = () => join(installed().root, 'bin/ppriv-sh');

const pnpm = once(() => {
  const folder = scratch();
  for (const part of ['package.json', 'bin', 'dist'])
    copyForAll(join(CHECKOUT, 'node_modules/pnpm', part), join(folder, part));
  return join(folder, 'bin/pnpm.cjs');
});

/** Each gives the words of a command. pnpm runs a dependency's script only when told to. */
export const MANAGERS = {
  npm: (...args) => ['npm', ...args],
  pnpm: (...args) => [
    'node',
    pnpm(),
    '--config.dangerously-allow-all-builds=true',
    '--config.side-effects-cache=false',
    ...args,
  ],
};

/** A script that prints who it is, whether it is confined, and whether it has the grant on ~/granted. */
export const telling = (who) =>
  `r() { cat "$HOME/$1" >/dev/null 2>&1 && echo yes || echo no; }; echo "<${who} $(r .ssh/id) $(r granted)>" >>/dev/shm/"$LOGNAME"`;

/** A package whose script tells how it ran. */
export const manifest = (name, who = name, more = {}) => ({
  name,
  version: '1.0.0',
  scripts: { postinstall: telling(who) },
  ...more,
});

export const GRANT = '{file_read}:~/granted\n';

export const COMMIT_ALL = [
  'sh',
  '-c',
  'git init -q && git add -A && git -c user.name=a -c user.email=a@example.com commit -qm a',
];

/** `files` are under the home folder; an object is saved as JSON. */
export async function homeWith(t, user, packages, files, { shell = scriptShell(), variables } = {}) {
  const registry = await startRegistry(packages);
  t.after(registry.close);
  const home = scratch(user);
  // Every script may write here, and clones of git dependencies are gone afterwards.
  const notes = fs.mkdtempSync('/dev/shm/ppriv-test-');
  t.after(() => fs.rmSync(notes, { recursive: true }));
  fs.chmodSync(notes, 0o777);
  const write = async (more) => {
    for (const [name, content] of Object.entries(more)) {
      fs.mkdirSync(dirname(join(home, name)), { recursive: true });
      fs.writeFileSync(
        join(home, name),
        typeof content === 'string' ? content : JSON.stringify(content, null, 2),
      );
    }
    await run('chown', ['-R', `${user.uid}:${user.gid}`, home]);
  };
  await write({ '.ssh/id': 'made-up key', granted: '', '.npmrc': `script-shell=${shell}\n`, ...files });

  const base = {
    ...registry.env,
    ...variables,
    HOME: home,
    LOGNAME: `${notes.slice('/dev/shm/'.length)}/told`,
  };
  const attempt = ([file, ...args], { at = 'project', env } = {}) =>
    run(file, args, { user, cwd: join(home, at), env: { ...base, ...env } });
  const succeed = async (words, options) => {
    const outcome = await attempt(words, options);
    assert.equal(outcome.status, 0, outcome.stdout + outcome.stderr);
    return outcome;
  };
  /** What the scripts have told since the last call: `free`, `granted` or `confined` for each. */
  const told = () => {
    const text = fs.existsSync(`${notes}/told`) ? fs.readFileSync(`${notes}/told`, 'utf8') : '';
    fs.rmSync(`${notes}/told`, { force: true });
    const states = {};
    for (const [, who, key, grant] of text.matchAll(/<(\S+) (\w+) (\w+)>/g)) {
      const state = key === 'yes' ? 'free' : grant === 'yes' ? 'granted' : 'confined';
      states[who] = (states[who] ?? state) === state ? state : 'mixed';
    }
    return states;
  };
  return { home, registry, write, attempt, succeed, told };
}

/** What npm tells a script that it starts for a folder of the project's tree. */
export const npmVariables = (project, folder, event, text) => ({
  INIT_CWD: project,
  npm_config_local_prefix: project,
  npm_command: 'install',
  npm_execpath: '/nowhere/npm-cli.js',
  npm_lifecycle_event: event,
  npm_lifecycle_script: text,
  npm_package_json: `${folder}/package.json`,
  npm_package_dev: '',
});
