// The words for what a specification seems to ask for, and does not do.

import type { WordsNote } from '../enforce/request';
import { MOST_WALKED } from '../host/walk';
import { printable } from '../model/errors';
import type { PrivSet } from '../model/sets/priv-set';
import { describeSettingsNote } from './settings-notes';
import { describeIdleItem } from './slips';

export function about(set: PrivSet, text: string): string[] {
  return set.size === 0 ? [] : [`${set.format('literal', ', ')} ${text}`];
}

export function describeWordsNote(note: WordsNote): string[] {
  switch (note.code) {
    case 'not-inherited':
      return about(
        note.privileges,
        'has no effect: a command gets only what is in both Inheritable and Limit, so write A for the sets',
      );
    case 'only-left-out':
      return about(
        note.privileges,
        'is not taken away: a sign inside a list only leaves it out of that list, so give it a -s A- of its own',
      );
    case 'taken-away-before':
      return [
        printable(
          `${note.origin}: ${note.name} has no effect: it was taken away before this file, and that stays`,
        ),
      ];
    case 'no-private-folder': {
      const cause = note.path ? `${note.path} cannot be made (${note.error})` : 'HOME is not set';
      return [
        printable(
          `${note.item.text}: ${cause}, so the temporary folder serves instead, and nothing there is kept`,
        ),
      ];
    }
    case 'search-limit':
      return [
        `the project has more than ${MOST_WALKED} files outside node_modules, so .env files, settings and repositories deep in it may not be guarded; start in a smaller folder`,
      ];
    case 'any-host-idle':
      return ['@any-host has no effect: net_access is taken away, and that stays'];
    case 'settings-lost':
    case 'token-in-file':
    case 'token-withheld':
    case 'writable-settings':
      return describeSettingsNote(note);
    case 'inner-script':
      return [
        `only the outer ppriv limits this script's ${note.hasHosts ? 'hosts, ' : ''}named sockets and changes of modes`,
      ];
    case 'unread-settings':
      return [printable(`${note.failure.message}, so its settings and tokens were not looked at`)];
    case 'unguarded-settings':
      return [printable(`${note.failure.message}, so the hooks and programs that it names are not guarded`)];
    case 'made-repository':
      return [
        printable(
          `no remote is opened, because a confined command ran here before there was a repository, and may have made it; check .git/config and .git/hooks, then remove the empty folder ${note.mark}`,
        ),
      ];
    case 'unknown-remote':
      return [
        printable(
          `cannot tell which host git would reach for the remote ${note.name}, as with a ProxyCommand; add --net HOST:PORT`,
        ),
      ];
    case 'bad-gitmodules':
      return [
        printable(
          `${note.path} is not in git's syntax at line ${note.line}, so a submodule may not be guarded`,
        ),
      ];
    case 'shell-path':
      return [
        printable(
          `git's ${note.key} runs a file whose path only a shell can work out, so it is not guarded: ${note.value}`,
        ),
      ];
    case 'stays-hidden':
      return [printable(`${note.name} stays hidden, though git may have its text: ${note.failure.message}`)];
    default:
      return [describeIdleItem(note)];
  }
}
