// From the supervisor's records to the refusals that users see.

import type { Assignment } from '../enforce/assignment';
import type { HostGrants } from '../enforce/supervisor/supervision';
import type { Host } from '../host/host';
import { readResolverSettings } from '../host/resolver-files';
import { pathToText } from '../kernel/byte-path';
import { formatRule } from '../model/language/rule';
import type { RefusalKind, RefusalRecord } from './messages';
import type { Refusal } from './refusal-type';

export type { Refusal };

export const accessOf = (kind: RefusalKind): Refusal['access'] =>
  kind === 'name' || kind === 'endpoint' ? 'net' : kind;

export const grantsName = ({ looksUpAll, names }: HostGrants, name: string): boolean =>
  looksUpAll || names.some((one) => (one.wildcard ? name.endsWith(`.${one.name}`) : name === one.name));

/** What a resolver may have been asked for, if it added one of these search domains to get `name`. */
export const stemsOf = (name: string, domains: readonly string[]): string[] =>
  domains.flatMap((domain) => (name.endsWith(`.${domain}`) ? name.slice(0, -domain.length - 1) : []));

const MOST_REMEMBERED_NAMES = 1024;

export class Refusals {
  readonly #assignment: Assignment;
  readonly #host: Host;
  readonly #names = new Set<string>();
  #domains: readonly string[] | undefined;

  constructor(assignment: Assignment, host: Host) {
    [this.#assignment, this.#host] = [assignment, host];
  }

  /** There is none for a name that a resolver only tries in a search domain. */
  of(record: RefusalRecord): Refusal | undefined {
    const { pid } = record;
    if (record.kind === 'name')
      return this.#isRetry(record.name) ? undefined : { access: 'net', object: pathToText(record.name), pid };
    if (record.kind === 'endpoint') {
      const { name, address, port, protocol } = record;
      const object = `${pathToText(name ?? address)}:${port}${protocol === 'udp' ? '/udp' : ''}`;
      return { access: 'net', object, pid };
    }
    const rule = this.#assignment.policy.entries[record.entry ?? -1]?.origin?.rule;
    // Many programs pad an abstract name with NULs.
    const object = pathToText(record.path).replace(/^\0(.*?)\0*$/s, '@$1');
    const refusal = { access: record.kind, object, pid };
    return rule ? { ...refusal, rule: rule.written ?? formatRule(rule) } : refusal;
  }

  #isRetry(name: string): boolean {
    this.#domains ??= readResolverSettings(this.#host, {}).searchDomains;
    const hosts = this.#assignment.supervision?.hosts;
    const isKnown = (stem: string): boolean =>
      this.#names.has(stem) || Boolean(hosts && grantsName(hosts, stem));
    if (stemsOf(name, this.#domains).some(isKnown)) return true;
    if (this.#names.size === MOST_REMEMBERED_NAMES) this.#names.clear();
    this.#names.add(name);
    return false;
  }
}
