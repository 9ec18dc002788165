// priv_str_to_set(3C): from names to numbers and sets, and back.

import { localDescription } from '../../catalogue/local';
import { checkedSetName, SET_NAMES, type SetName } from '../../model/credential/set-changes';
import { invalidArgument, refuseValue } from '../../model/errors';
import { numberOfName } from '../../model/sets/items';
import { systemWithAllocated } from '../../process/allocated';
import { withErrno } from '../../process/errno';
import { checkCharacter, parseSetText, priv_set_t, type StringPointer } from '../priv-set-t';

/** By the value of PRIV_STR_PORT, PRIV_STR_LIT and PRIV_STR_SHORT. */
const STYLES = ['portable', 'literal', 'short'] as const;

/**
 * Reads a specification whose items are parted by any of the characters in `sep`.
 *
 * @example
 * const end = {};
 * priv_str_to_set('basic,oops,sys_time', ',', end); // null, and end.value is 'oops,sys_time'
 */
export function priv_str_to_set(buf: string, sep: string, endptr?: StringPointer | null): priv_set_t | null {
  return withErrno(null, () => parseSetText(systemWithAllocated(), buf, sep, endptr));
}

/** Prints a set. As on illumos, an unknown flag gives `null` and leaves errno alone. */
export function priv_set_to_str(set: priv_set_t | null, sep: string, flag: number): string | null {
  return withErrno(null, () => {
    const members = systemWithAllocated().adopt(priv_set_t.checked(set).members);
    checkCharacter(sep);
    if (!Number.isInteger(flag)) throw invalidArgument('the flag', 'a whole number', flag);
    const style = STYLES[flag];
    if (style) return members.format(style, sep);
    if (members.isEmpty) return 'none';
    return members.equals(members.system.all) ? 'all' : null;
  });
}

function byNumber<Name>(names: readonly Name[], number: number): Name {
  const name = typeof number === 'number' ? names[number] : undefined;
  if (name === undefined) throw invalidArgument('the number', `from 0 to ${names.length - 1}`, number);
  return name;
}

export function priv_getbyname(privname: string): number {
  return withErrno(-1, () => numberOfName(systemWithAllocated(), privname, refuseValue));
}

export function priv_getbynum(privnum: number): string | null {
  return withErrno(null, () => byNumber(systemWithAllocated().names, privnum));
}

export function priv_getsetbyname(privsetname: string): number {
  return withErrno(-1, () => SET_NAMES.indexOf(checkedSetName(privsetname)));
}

export function priv_getsetbynum(privsetnum: number): SetName | null {
  return withErrno(null, () => byNumber(SET_NAMES, privsetnum));
}

/** What a privilege allows, in the language of the locale. The text ends in a newline. */
export function priv_gettext(privname: string): string | null {
  return withErrno(null, () => {
    const system = systemWithAllocated();
    const name = byNumber(system.names, numberOfName(system, privname, refuseValue));
    return `${localDescription(name) ?? refuseValue(`${name} has no description`)}\n`;
  });
}
