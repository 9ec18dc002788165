import { BASIC, type BasicName } from './basic';
import { grantedRows } from './granted';
import type { GrantedRow } from './granted/row';

export function isBasicName(name: string): name is BasicName {
  return Object.hasOwn(BASIC, name);
}

/** The row of a privilege that is not basic. A capability that is newer than our table gets a plain one. */
export function grantedRow(name: string): GrantedRow | undefined {
  const rows = grantedRows();
  if (Object.hasOwn(rows, name)) return rows[name];
  const number = /^cap_(\d+)$/.exec(name)?.[1];
  if (number === undefined) return undefined;
  return {
    description: `Use Linux capability ${number}; capabilities(7) says what it allows.`,
    grade: 'exact',
    note: '',
  };
}

/** What a privilege allows, in English. */
export function describePrivilege(name: string): string | undefined {
  return (isBasicName(name) ? BASIC[name] : grantedRow(name))?.description;
}
