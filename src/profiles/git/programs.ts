// The files that git would run because a setting names them.

import { basename } from 'node:path';
import type { ProfileFiles } from '../files';
import { expandPath, homeIn } from './settings';
import { type Expand, shellCommands, UNKNOWN } from './shell-words';
import type { Setting } from './syntax';

export interface NamedFile {
  /** It may be relative, or have `UNKNOWN` in it. */
  readonly path: string;
  /** What must be there for it to count. A program counts even while it is missing. */
  readonly needs: 'nothing' | 'a file' | 'an executable';
}

/** Settings that are a line for the shell, or the path of a program. Some are one or the other by git's version. */
const COMMANDS = new RegExp(
  `^(?:${[
    'core\\.(?:alternaterefscommand|askpass|editor|fsmonitor|gitproxy|pager|sshcommand)',
    '(?:browser|difftool|guitool|man|mergetool)\\.(?:cmd|path)',
    'credential\\.helper',
    'diff\\.(?:command|external|textconv)',
    'filter\\.(?:clean|process|smudge)',
    'gc\\.recentobjectshook',
    'gpg\\.(?:defaultkeycommand|program)',
    '(?:hook|tar)\\.command',
    'imap\\.tunnel',
    'instaweb\\.httpd',
    'interactive\\.difffilter',
    'lfs\\.(?:clean|path|smudge)',
    'merge\\.driver',
    'pager\\..*',
    'remote\\.(?:receivepack|uploadpack)',
    'sendemail\\.(?:cccmd|headercmd|sendmailcmd|smtpserver|tocmd)',
    'sequence\\.editor',
    'trailer\\.(?:cmd|command)',
    'uploadpack\\.packobjectshook',
  ].join('|')})$`,
);
/** Words after which the command is still to come. */
const BEFORE_COMMAND =
  /^(?:\w+=.*|-.*|[\d.]+[smh]?|[!{]|if|then|else|elif|do|while|until|command|env|exec|nice|nohup|sudo|time|timeout|xargs)$/s;
/** Each `cd` doubles the folders that a line may be in. */
const MOST_FOLDERS = 16;
const SHELL = /^(?:ba|da|k|z|fi)?sh$/;
const INTERPRETER = /^(?:\.|source|node|nodejs|bun|deno|tsx|ts-node|(?:python|perl|ruby|php|lua)[\d.]*)$/;
/** A relative path is looked for both at the top of the checkout and in git's folder, so these all come to `.`. */
const OWN_FOLDER =
  /^\$(?:PWD|GIT_DIR|GIT_WORK_TREE|\(pwd\)|\(git rev-parse --(?:show-toplevel|git-dir|git-common-dir|absolute-git-dir)\))$/;

function lineOf({ key, value }: Setting): string | undefined {
  if (key.startsWith('alias.') || key === 'submodule.update') return /^!(.*)/s.exec(value)?.[1];
  if (key === 'remote.url' || key === 'remote.pushurl') return /^ext::(.*)/s.exec(value)?.[1];
  return COMMANDS.test(key) ? value.replace(/^!/, '') : undefined;
}

function expanderFor(files: ProfileFiles): Expand {
  return (text) => {
    if (text === '~' || text === '$HOME') return homeIn(files);
    if (text.startsWith('~')) return files.homeOfUser(text.slice(1));
    if (OWN_FOLDER.test(text)) return '.';
    const [, name, fallback] = /^\$([A-Z_][A-Z\d_]*)(?::?-([\w./-]*))?$/.exec(text) ?? [];
    return name && (OWN_FOLDER.test(`$${name}`) ? '.' : files.environment[name] || fallback);
  };
}

/** `others` is what an argument needs to count, if it is no script of an interpreter. */
function filesOf(
  program: string,
  args: readonly string[],
  others: NamedFile['needs'],
  expand: Expand,
): NamedFile[] {
  const isShell = SHELL.test(basename(program));
  const runsScript = isShell || INTERPRETER.test(basename(program));
  const script = runsScript ? args.findIndex((word) => !word.startsWith('-')) : -1;
  const option = args[script - 1] ?? '';
  const isInline = (isShell ? /^-[a-z]*c$/ : /^-(?:[a-z]*[cemp]|-eval)$/).test(option);
  // After a program's text come the files that it works on. Other options may only be followed by the script.
  const mayBeScript = runsScript && !(!isShell && /^-(?:[a-z]*e|-eval)$/.test(option));
  const named = args.flatMap((word, index): NamedFile[] => {
    if (index === script && isInline)
      return isShell ? filesIn(word, others, expand) : [{ path: word, needs: 'a file' }];
    const path = word.replace(/^--?[\w-]+=/, '');
    if (path === '' || path.startsWith('-')) return [];
    const isScript = index === script && /^[^\s();]*[./][^\s();]*$/.test(path);
    return [{ path, needs: isScript ? 'nothing' : mayBeScript ? 'a file' : others }];
  });
  return program.includes('/') ? [{ path: program, needs: 'nothing' } as const, ...named] : named;
}

/** A `cd` may fail or lie in a subshell, so a relative path counts from each folder that the line has been in. */
function filesIn(line: string, others: NamedFile['needs'], expand: Expand): NamedFile[] {
  const folders = [''];
  return shellCommands(line, expand).flatMap((words) => {
    const start = words.findIndex((word) => !BEFORE_COMMAND.test(word));
    const [program, ...args] = start < 0 ? [] : words.slice(start);
    if (program === undefined) return [];
    const placesOf = (path: string): string[] =>
      path.startsWith('/') ? [path] : folders.map((folder) => folder + path);
    const target = /^(?:cd|pushd)$/.test(program) && args.find((word) => !word.startsWith('-'));
    if (target && target !== '.') {
      const isFollowed = folders.length < MOST_FOLDERS;
      if (isFollowed || folders.at(-1) !== `${UNKNOWN}/`)
        folders.push(...(isFollowed ? placesOf(target) : [UNKNOWN]).map((folder) => `${folder}/`));
      return [];
    }
    return filesOf(program, args, others, expand).flatMap(({ path, needs }) =>
      placesOf(path).map((place) => ({ path: place, needs })),
    );
  });
}

export function filesRunBy(setting: Setting, files: ProfileFiles): NamedFile[] {
  const line = lineOf(setting);
  if (line === undefined) return [];
  // An alias works on the project's files, which must stay writable. Elsewhere a file is likely to steer the program.
  const isAlias = setting.key.startsWith('alias.');
  const named = filesIn(line, isAlias ? 'an executable' : 'a file', expanderFor(files));
  if (isAlias || !line.includes('/')) return named;
  // git starts some programs without a shell, and then the whole value is one path, spaces and all.
  const isExpanded = /^(?::\(optional\)|%\(prefix\)\/)/.test(line);
  const whole = isExpanded || line.startsWith('~/') ? expandPath(line, files) : [line];
  const needs = isExpanded ? 'nothing' : 'a file';
  return [...(isExpanded ? [] : named), ...whole.map((path): NamedFile => ({ path, needs }))];
}

export const isKnown = ({ path }: NamedFile): boolean => !path.includes(UNKNOWN);
