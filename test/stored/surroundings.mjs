// A made-up home folder and project, which give the stored samples something to act on. The read.json files depend on
// them, so a file may be added here only if no stored sample notices it.
import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { ORDINARY, scratch } from '../support/harness.mjs';

const repository = (folder, config) => ({
  [`${folder}/.git/HEAD`]: 'ref: refs/heads/main\n',
  [`${folder}/.git/config`]: `[core]\n\trepositoryformatversion = 0\n${config}`,
  [`${folder}/.git/objects/.keep`]: '',
  [`${folder}/.git/refs/.keep`]: '',
});

const FILES = {
  'home/.toolrc': 'server=https://tool.example\ntoken=made-up\n',
  'home/.plainrc': 'colour=red\n',
  'home/.config/tool/config.toml': 'token = "made-up"\n[mirrors]\nnear = "https://mirror.example:8443"\n',
  'home/.tool/settings.json': '{ "privacy": { "share": false }, "token": "made-up" }\n',
  'home/.bashrc': 'export GITHUB_TOKEN=ghp_madeUpMadeUpMadeUpMadeUpMadeUp123456\n',
  'home/my tokens.sh': 'export GITHUB_TOKEN=ghp_madeUpMadeUpMadeUpMadeUpMadeUp123456\n',
  'home/.zshrc': 'export GITHUB_TOKEN=ghp_madeUpMadeUpMadeUpMadeUpMadeUp123456\n',
  'home/.profile': 'umask 022\n',
  'home/.ssh/known_hosts': '',
  'home/shims/sh': '#!/bin/sh\nexec /bin/sh "$@"\n',
  'home/home.priv': '!proc_session\n',
  'home/above.priv': '!proc_secflags\n',
  'home/by-variable.priv': '!file_link_any\n',
  'project/tool.lock': '',
  'project/.env': 'TOKEN=made-up\n',
  'project/.env.example': 'TOKEN=\n',
  'project/inner/.env': 'TOKEN=made-up\n',
  ...repository('project', '[remote "origin"]\n\turl = https://git.example/project.git\n'),
  ...repository('project/inner', ''),
};

/** The folder that has both, and the options with which to run ppriv there. */
export function surroundings() {
  const top = fs.realpathSync(scratch(ORDINARY));
  for (const [name, text] of Object.entries(FILES)) {
    fs.mkdirSync(dirname(`${top}/${name}`), { recursive: true });
    fs.writeFileSync(`${top}/${name}`, text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  }
  for (const name of fs.readdirSync(top, { recursive: true }))
    fs.chownSync(`${top}/${name}`, ORDINARY.uid, ORDINARY.gid);
  const env = {
    HOME: `${top}/home`,
    TOOL_URL: 'https://someone:made-up@api.example/v1',
    FOLDERS: 'one:two',
    // With these, @npm asks none of the machine's package managers.
    npm_config_registry: 'https://registry.example',
    YARN_NPM_REGISTRY_SERVER: 'https://registry.example',
  };
  return { top, options: { user: ORDINARY, cwd: `${top}/project`, env } };
}
