// The words of the summary with which `ppriv run` ends. All that it is given is fit to be shown already.

import type { NoticeWords } from '../enforce/request';
import { REFUSAL_NOTICES } from './refusal-notices';

const MOST_LISTED = 5;
const MOST_VARIABLES = 8;
const LONGEST_OBJECT = 160;

const LEADS = {
  net: 'refused network access to',
  socket: 'refused connecting to',
  write: 'refused writing',
  read: 'refused reading',
} as const;

const shortened = (text: string): string =>
  text.length > LONGEST_OBJECT ? `${[...text].slice(0, LONGEST_OBJECT).join('')}...` : text;

/** `unlisted` is how many there were beyond `objects`. */
function list(objects: readonly string[], most: number, unlisted = 0): string {
  const more = Math.max(objects.length - most, 0) + unlisted;
  return objects.slice(0, most).map(shortened).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

export const refusedLine = (
  access: keyof typeof LEADS,
  objects: readonly string[],
  unlisted: number,
): string =>
  objects.length > 0
    ? `${LEADS[access]} ${list(objects, MOST_LISTED, unlisted)}`
    : `${LEADS[access]} ${unlisted} more, which were too many to keep`;

export const guardedLine = (notice: keyof NoticeWords, paths: readonly string[]): string =>
  REFUSAL_NOTICES[notice][0] + list(paths, MOST_LISTED) + REFUSAL_NOTICES[notice][1];

export interface Hidden {
  /** The options that would give the variables and files that the command probably uses. */
  readonly variableOptions: readonly string[];
  readonly fileOptions: readonly string[];
  readonly otherVariables: readonly string[];
  readonly otherFiles: readonly string[];
}

/** For a command that has failed. */
export function hiddenLines({ variableOptions, fileOptions, otherVariables, otherFiles }: Hidden): string[] {
  const others = [
    otherVariables.length > 0 && `the variables ${list(otherVariables, MOST_VARIABLES)}`,
    otherFiles.length > 0 && `the files ${list(otherFiles, MOST_LISTED)}`,
  ].filter(Boolean);
  return [
    variableOptions.length > 0 &&
      `the command mentions hidden variables; if you trust it with their values, add: ${variableOptions.slice(0, MOST_VARIABLES).join(' ')}`,
    fileOptions.length > 0 &&
      `it may have missed hidden files; if you trust it with their secrets, add: ${fileOptions.slice(0, MOST_LISTED).join(' ')}`,
    others.length > 0 && `hidden from the command: ${others.join('; ')}`,
    'if the sandbox may be why it failed, ppriv run -D shows each denial as it happens',
  ].filter((line) => line !== false);
}
