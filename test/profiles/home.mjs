// A home folder with made-up secrets and a git project in it, and ways to run a script there.
import * as fs from 'node:fs';
import { folderWith } from '../support/arena.mjs';
import { installed, ORDINARY, ROOT, run } from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';

/** Not 65534, which is what strangers' ids turn into in a user namespace. */
export const USER = ROOT.skip ? ORDINARY : { ...ORDINARY, uid: 4242, gid: 4242 };
export const OWNERS = [ROOT, USER];

const FILES = {
  '.ssh/id': 'made-up',
  '.netrc': 'made-up',
  '.config/gh/hosts.yml': 'made-up',
  'dotfiles/npmrc': 'made-up',
  'dotfiles/aws': 'made-up',
  '.aws/config': '',
  '.bashrc': '',
  '.gitconfig': '[user]\nname = a\nemail = a@example.com\n[init]\ndefaultBranch = main\n',
  'project/.env': 'made-up',
  'project/.env.local': 'made-up',
  'project/.env.example': 'template',
  'project/.gitignore': '.env\n.env.local\n',
  'project/.ppriv/a.priv': '',
  'project/src/file': 'text\n',
};
/** Without git the project is a plain folder, which does for every test that does not say that it needs git. */
const SET_UP = `ln -s dotfiles/npmrc ~/.npmrc; ln -s ../dotfiles/aws ~/.aws/credentials
  if command -v git >/dev/null; then git init -q && git add -A && git commit -qm first; fi`;

/** As on Ubuntu 24.04 or in Docker. */
export const withoutNamespaces = () => [probe(), '--refuse', 'unshare=1', '--'];

export async function homeOf(user, more = {}, setUp = '') {
  const home = folderWith(user, { ...FILES, ...more });
  /** Runs a script under the rules, or unconfined. */
  const sh = (rules, script, { at = 'project', under = [], env } = {}) => {
    const confined = rules === undefined ? [] : [installed().bin, '-e', '-r', rules];
    const [file, ...args] = [...under, ...confined, 'sh', '-c', script];
    return run(file, args, { user, cwd: `${home}/${at}`, env: { HOME: home, API_TOKEN: 'made-up', ...env } });
  };
  const made = await sh(undefined, `set -e; ${SET_UP}\n${setUp}`);
  if (made.status !== 0) throw new Error(made.stderr);

  /** The names of the scripts that succeed. */
  const working = async (rules, scripts, options) => {
    const lines = Object.values(scripts).map(
      (script, index) => `(${script}\n) >/dev/null 2>&1 </dev/null && echo ${index}`,
    );
    const { stdout, stderr } = await sh(rules, `${lines.join('\n')}\necho end`, options);
    if (!stdout.endsWith('end\n')) throw new Error(stderr);
    return (stdout.match(/\d+/g) ?? []).map((index) => Object.keys(scripts)[index]);
  };
  return { home, sh, working, has: (path) => fs.existsSync(`${home}/${path}`) };
}
