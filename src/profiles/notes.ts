// What there is to tell about the expansion of profiles and included files. src/report/words-notes.ts has the words.
import type { AtItem } from '../model/language/at-items';
import type { IdleItem } from '../model/language/idle-items';
import type { Unreadable } from './files';

export type ExpansionNote =
  | IdleItem
  /** A file asks for a privilege that was taken away before it. */
  | { readonly code: 'taken-away-before'; readonly name: string; readonly origin: string | undefined }
  | {
      readonly code: 'no-private-folder';
      readonly item: AtItem;
      readonly path: string | undefined;
      readonly error: string;
    }
  | { readonly code: 'search-limit' | 'any-host-idle' }
  /** An install script runs inside another ppriv. */
  | { readonly code: 'inner-script'; readonly hasHosts: boolean }
  /** `keys` were left out of its copy. Without them, there is no copy. */
  | { readonly code: 'settings-lost'; readonly path: string; readonly keys: readonly string[] | undefined }
  | {
      readonly code: 'token-in-file';
      readonly path: string;
      readonly key: string;
      readonly isHidden: boolean;
    }
  /** The first is no warning, but a hint for a command that has failed. */
  | { readonly code: 'token-withheld' | 'writable-settings'; readonly path: string }
  | { readonly code: 'unguarded-settings' | 'unread-settings'; readonly failure: Unreadable }
  | { readonly code: 'made-repository'; readonly mark: string }
  | { readonly code: 'unknown-remote'; readonly name: string }
  | { readonly code: 'bad-gitmodules'; readonly path: string; readonly line: number }
  | { readonly code: 'shell-path'; readonly key: string; readonly value: string }
  | { readonly code: 'stays-hidden'; readonly name: string; readonly failure: Unreadable };
