// HP-UX's priv_str_to_set(3). It works on HP-UX's own names and never touches the process.
import { invalidArgument } from '../model/errors';
import { hpux } from '../model/sets/hpux';
import { withErrno } from '../process/errno';
import { checkCharacter, parseSetText, priv_set_t, type StringPointer } from './priv-set-t';

export { errno } from '../process/errno';
export type { priv_set_t, StringPointer };

export const PRIV_STR_LIT = 1;
export const PRIV_STR_SHORT = 2;

function commaForNull(delimiter: string | null | undefined): string {
  return delimiter == null || delimiter === '' || delimiter === '\0' ? ',' : delimiter;
}

/**
 * Reads a list of privileges and compounds. On failure `index_ptr.value` is the text from the bad item on.
 *
 * @example
 * priv_set_to_str(priv_str_to_set('basic,PRIV_CHOWN', null), null, PRIV_STR_SHORT); // 'BASIC,CHOWN'
 */
export function priv_str_to_set(
  priv_list: string,
  delimiter?: string | null,
  index_ptr?: StringPointer | null,
): priv_set_t | null {
  return withErrno(null, () => parseSetText(hpux, priv_list, commaForNull(delimiter), index_ptr));
}

/** Prints a set. `flag` is exactly one of `PRIV_STR_LIT` and `PRIV_STR_SHORT`. */
export function priv_set_to_str(
  priv_vec: priv_set_t | null,
  delimiter: string | null,
  flag: number,
): string | null {
  return withErrno(null, () => {
    const { members } = priv_set_t.checked(priv_vec);
    checkCharacter(commaForNull(delimiter));
    if (flag !== PRIV_STR_LIT && flag !== PRIV_STR_SHORT) {
      throw invalidArgument('the flag', 'PRIV_STR_LIT or PRIV_STR_SHORT', flag);
    }
    return members.format(flag === PRIV_STR_LIT ? 'literal' : 'short', commaForNull(delimiter));
  });
}

/** Does nothing: the garbage collector frees sets. */
export function privset_free(_priv_vec: priv_set_t | null): void {}
