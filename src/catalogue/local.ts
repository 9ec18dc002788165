// Descriptions of privileges in the user's language. They are kept out of the process layer, which every start loads.
import { describePrivilege } from '../kernel/privileges/rows';
import { GERMAN, newCapabilityInGerman } from './de';

/** From the catalogue that LC_ALL, LC_MESSAGES or LANG picks, else in English. `name` is in lower case. */
export function localDescription(
  name: string,
  variables: Readonly<Record<string, string | undefined>> = process.env,
): string | undefined {
  const english = describePrivilege(name);
  const locale = variables.LC_ALL || variables.LC_MESSAGES || variables.LANG || 'C';
  if (english === undefined || !/^(de|deutsch|german)($|[_.@-])/i.test(locale)) return english;
  return GERMAN[name] ?? newCapabilityInGerman(name);
}
