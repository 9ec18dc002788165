// ppriv -l

import { localDescription } from '../../catalogue/local';
import { LiveHost } from '../../host/live';
import { hostSystem } from '../../host/this-process';
import { refuseValue } from '../../model/errors';
import { AT_NAMES, FOLDER_ITEMS, PROFILES, readAtName } from '../../model/language/at-items';
import { exampleOf } from '../../model/language/worded-items';
import { PrivSet } from '../../model/sets/priv-set';
import { profileText } from '../../profiles/includes';
import type { CommandLine } from '../arguments';
import { callersEnvironment } from '../launcher-channel';
import { print, wrap } from '../output';

/** Eighty columns, less a tab. */
const DESCRIPTION_WIDTH = 72;

const SWITCH_TEXTS: Readonly<Record<string, string>> = {
  '@loopback': 'May listen on loopback, and reach the servers that it started itself.',
  '@strict-write': 'Rules on file_write also govern modes, owners, times and attributes.',
  '@mask': 'Denials are held by mounts, so the folders on the way stay usable.',
  '@tmp': 'A new private folder, named by TMPDIR and removed when the command ends.',
  '@no-leftovers': 'When the command ends, or ppriv does, so does all that it started.',
  '@no-shared-writes': 'A hard-linked file in node_modules is copied before it is changed.',
  '@no-hooks': "git's hooks and settings, and .ppriv, cannot be written.",
  '@no-nested-hooks': 'The same for the repositories inside the working folder.',
  '@git-remotes': "Opens this repository's remotes, and the public files in ~/.ssh.",
  '@any-host': 'Opens the whole network, UDP too. Named sockets stay closed.',
  '@cache': "With :NAME, a private folder of this project's, named by the variable NAME.",
  '@state': 'With :NAME, the same, but one folder for all projects.',
  '@settings': 'With :PATH, gives a tool that file without the credentials in it.',
  '@keys': 'With :KEY..., the settings that are known to be no credentials.',
  '@addresses': 'With :NAME..., passes those variables without the passwords in them.',
  '@host': 'With :SOURCE, opens the host that a variable, a setting or a tool names.',
  '@hide-tokens': 'With :PATH..., hides those of the files that hold a token.',
  '@warn-tokens': 'With :PATH..., warns of those of the files that hold a token.',
  '@shim': 'With :PATH, puts that script before the program of the same name.',
  '@seed': 'With :$NAME/FILE KEY=VALUE..., sets those keys in a file of a private folder.',
  '@at-any-depth': "This file's denials of ./NAME also hold wherever the project has that name.",
  '@defaults': "This file's rules give way to the user's, and print no warnings.",
  '@secrets': "This file's denials also hide what their links lead to, in every home.",
  '@spare-templates': "This file's denials of .env names leave out those that are no secret.",
  '@not-in-home': "This file's grant on the working folder is refused in the home folder.",
};

const indented = (text: string): string[] => wrap(text, DESCRIPTION_WIDTH).map((line) => `\t${line}`);

/** A switch has no file, so it is printed as the policy that turns it on. */
function policyOf(name: string): string {
  return PROFILES.includes(name)
    ? profileText(new LiveHost(), name).trimEnd()
    : `# ${SWITCH_TEXTS[name]}\n${name}${(FOLDER_ITEMS as readonly string[]).includes(name) ? ':NAME' : exampleOf(name)}`;
}

function itemLines(operand: string, isVerbose: boolean): string[] {
  if (operand !== '@') {
    const name = readAtName(operand, refuseValue);
    return [isVerbose ? policyOf(name) : name];
  }
  const summary = (name: string): string[] => indented(policyOf(name).replace(/^# |\n.*/gs, ''));
  return AT_NAMES.flatMap((name) => (isVerbose ? [name, ...summary(name)] : [name]));
}

export function listPrivileges({ operands, style }: CommandLine): void {
  const isVerbose = style === 'literal';
  const system = hostSystem();
  const linesOf = (name: string): string[] =>
    isVerbose ? [name, ...indented(localDescription(name, callersEnvironment()) ?? '')] : [name];
  const operandLines = (operand: string): string[] =>
    operand.startsWith('@')
      ? itemLines(operand, isVerbose)
      : [...PrivSet.parse(operand, { system })].flatMap(linesOf);
  print(operands.length > 0 ? operands.flatMap(operandLines) : system.names.flatMap(linesOf));
}
