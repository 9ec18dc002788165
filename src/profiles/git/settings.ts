// Reads git's small files, as far as they say where other files lie.
// No path is shortened as text: `link/..` is not `.`, and each link on a path must stay as it is.

import { basename, dirname } from 'node:path';
import type { Environment } from '../../host/host';
import { type ProfileFiles, Unreadable } from '../files';
import { shellCommands } from './shell-words';
import { parseSettings, type Setting, settingOf } from './syntax';

const OPTIONAL = ':(optional)';
const PREFIX = '%(prefix)/';
const MOST_INCLUDES = 1000;
/** The variables that stand in for a setting. */
const VARIABLES = {
  GIT_ASKPASS: 'core.askpass',
  GIT_EDITOR: 'core.editor',
  GIT_EXTERNAL_DIFF: 'diff.external',
  GIT_PAGER: 'core.pager',
  GIT_PROXY_COMMAND: 'core.gitproxy',
  GIT_SEQUENCE_EDITOR: 'sequence.editor',
  GIT_SSH: 'core.sshcommand',
  GIT_SSH_COMMAND: 'core.sshcommand',
  GIT_TEMPLATE_DIR: 'init.templatedir',
};

export const pathFrom = (base: string, path: string): string =>
  path.startsWith('/') ? path : `${base}/${path}`;

export const valuesOf = (settings: readonly Setting[], key: string): string[] =>
  settings.filter((one) => one.key === key).map(({ value }) => value);

/** The path in a file such as `.git` or `commondir`, after the words that it must start with. */
export function pointedTo(files: ProfileFiles, file: string, start = ''): string | undefined {
  const text = files.wholeText(file) ?? '';
  let end = text.length;
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--;
  const [path] = text.slice(start.length, end).split('\0', 1);
  return text.startsWith(start) && path ? pathFrom(dirname(file), path) : undefined;
}

/** It may be missing, if a `.git` file names it. */
export const gitFolderOf = (files: ProfileFiles, tree: string): string | undefined =>
  files.kindAt(`${tree}/.git`) === 'folder' ? `${tree}/.git` : pointedTo(files, `${tree}/.git`, 'gitdir: ');

export function settingsIn(files: ProfileFiles, file: string): Setting[] {
  // This is how git is told to do without a file.
  if (files.kindAt(file) === 'special' && files.realPath(file) === '/dev/null') return [];
  const { settings, badLine } = parseSettings(files.wholeText(file) ?? '');
  if (badLine !== undefined) throw new Unreadable(file, `is not in git's syntax at line ${badLine}`);
  return settings;
}

export function settingsInVariables(environment: Environment): Setting[] {
  const settings = Object.entries(VARIABLES).flatMap(([name, key]) => {
    const value = environment[name];
    return value ? [settingOf(key, value)] : [];
  });
  for (let index = 0; index < Number(environment.GIT_CONFIG_COUNT); index++) {
    const name = environment[`GIT_CONFIG_KEY_${index}`];
    if (name === undefined) break;
    settings.push(settingOf(name, environment[`GIT_CONFIG_VALUE_${index}`] ?? ''));
  }
  // This is how `git -c` passes settings on to an alias or a hook, quoted as for the shell.
  for (const word of shellCommands(environment.GIT_CONFIG_PARAMETERS ?? '', () => undefined).flat()) {
    const [, name, value = ''] = /^([^=]+)=(.*)/s.exec(word) ?? [];
    if (name) settings.push(settingOf(name, value));
  }
  return settings;
}

export const homeIn = (files: ProfileFiles): string | undefined =>
  files.environment.HOME?.startsWith('/') ? files.environment.HOME : files.homeOfUser();

/** The folders that the gits on PATH are installed in. */
function prefixesOfGit(files: ProfileFiles): string[] {
  const { PATH = '' } = files.environment;
  const programs = PATH.split(':').flatMap((folder) => files.realPathOf(`${folder}/git`) ?? []);
  return [...new Set(['/usr', ...programs.map((program) => dirname(dirname(program)))])];
}

/** What a setting of git's type "pathname" may stand for. The results may be relative. */
export function expandPath(value: string, files: ProfileFiles): string[] {
  // An older git takes the word for a part of the name.
  if (value.startsWith(OPTIONAL)) return [value, ...expandOnce(value.slice(OPTIONAL.length), files)];
  return expandOnce(value, files);
}

function expandOnce(value: string, files: ProfileFiles): string[] {
  if (value.startsWith(PREFIX))
    return prefixesOfGit(files).map((prefix) => pathFrom(prefix, value.slice(PREFIX.length)));
  const [tilde, user] = /^~([^/]*)/.exec(value) ?? [];
  if (tilde === undefined) return value === '' ? [] : [value];
  const home = user ? files.homeOfUser(user) : homeIn(files);
  if (home === undefined) throw new Unreadable(value, "in git's settings names an unknown user");
  return [home + value.slice(tilde.length)];
}

/** The files that these settings include, under any condition. `folder` has the file that they are from. */
export function includedBy(settings: readonly Setting[], folder: string, files: ProfileFiles): string[] {
  return settings
    .filter(({ key }) => key === 'include.path' || key === 'includeif.path')
    .flatMap(({ value }) => expandPath(value, files))
    .map((path) => pathFrom(folder, path));
}

/** The settings of some files and of all that they include. `read` gets each path by which one of them is reached. */
export function withIncludes(
  paths: readonly string[],
  files: ProfileFiles,
  read: (file: string) => Setting[],
): Setting[] {
  const pending = new Set(paths);
  const found = new Map<string, Setting[]>();
  for (const file of pending) {
    if (pending.size > MOST_INCLUDES)
      throw new Unreadable(paths[0] as string, `includes more than ${MOST_INCLUDES} files`);
    const settings = read(file);
    if (settings.length === 0) continue;
    // An include starts beside the name that was opened, even if that name is a link.
    const folder = files.realPath(dirname(file)) ?? dirname(file);
    found.set(`${folder}/${basename(file)}`, settings);
    for (const included of includedBy(settings, folder, files)) pending.add(included);
  }
  return [...found.values()].flat();
}
