// Fills in the values of the rules that set a variable.

import { PrivError, printable } from '../model/errors';
import type { VariableRule } from '../model/language/variable-rule';
import type { ProfileFiles } from './files';

const PART = /\\(.)|\$(?:(\w+)|\{(\??)(\w+)\})/gs;
/** No value can hold a NUL, so it marks where the folder of `@tmp` goes. */
const TMP = '\0';

export interface ValueSources {
  readonly files: ProfileFiles;
  readonly hasTmp: boolean;
  readonly folders: ReadonlyMap<string, string | undefined>;
}

function meaningOf(name: string, { files, hasTmp, folders }: ValueSources): string | undefined {
  const tmp = hasTmp ? TMP : files.environment.TMPDIR || '/tmp';
  if (name === 'TMPDIR') return tmp;
  // Where a private folder cannot be had, the temporary one serves for this run.
  if (folders.has(name)) return folders.get(name) ?? tmp;
  return name === 'PWD' ? files.realPathOf('.') : files.environment[name];
}

/** It gives nothing where a `${?NAME}` is not set. */
function filledIn(rule: VariableRule, value: string, sources: ValueSources): VariableRule[] {
  let isLeftOut = false;
  const text = value.replace(
    PART,
    (_, quoted?: string, bare?: string, optional?: string, braced?: string) => {
      if (quoted !== undefined) return quoted;
      const name = (bare ?? braced) as string;
      const meaning = meaningOf(name, sources);
      isLeftOut ||= !meaning;
      if (meaning || optional) return meaning ?? '';
      const where = rule.origin === undefined ? '' : `${rule.origin}: `;
      throw new PrivError(
        'EINVAL',
        printable(
          `${where}{env}:${rule.pattern}: the variable ${name} is not set; set it, or write \\$ for the character`,
        ),
      );
    },
  );
  return isLeftOut ? [] : [{ ...rule, pieces: text.split(TMP) }];
}

/** A default does not set a variable that the user sets, or lets through by its name. */
export function withValues(rules: readonly VariableRule[], sources: ValueSources): VariableRule[] {
  const own = new Map(
    rules.filter(({ deny, profile }) => !deny && profile === undefined).map((rule) => [rule.pattern, rule]),
  );
  const givesWay = ({ pattern, profile }: VariableRule): boolean => {
    const other = profile === undefined ? undefined : own.get(pattern);
    return other !== undefined && (other.value ?? sources.files.environment[pattern]) !== undefined;
  };
  return rules.flatMap((rule) => {
    if (rule.value === undefined) return rule;
    return givesWay(rule) ? [] : filledIn(rule, rule.value, sources);
  });
}
