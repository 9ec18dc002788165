// What the user's own words do to the grants of profiles: taking a privilege away, and `@any-host`.

import type { AtItem } from '../model/language/at-items';
import { ANY_HOST } from '../model/language/at-items';
import type { Rule } from '../model/language/rule';
import type { Spec } from '../model/language/spec';
import type { PrivSet } from '../model/sets/priv-set';
import { hasHost } from '../policy/accesses';
import type { ExpansionNote } from './notes';

type Items = Pick<Spec, 'rules' | 'items'>;

function withoutGrantsOf(removed: PrivSet, rule: Rule): Rule[] {
  if (rule.deny || rule.profile === undefined) return [rule];
  if (rule.privileges === 'all') return [{ ...rule, without: [...removed] }];
  const privileges = rule.privileges.filter((name) => !removed.has(name));
  return privileges.length > 0 || rule.subjects ? [{ ...rule, privileges }] : [];
}

/** A grant of a path that is no socket closes the others by omission, so that one more grant still works. */
function onlyOwnSockets({ origin, profile }: AtItem): Rule {
  const object = { kind: 'path', path: '/dev/null', match: 'exact', home: false, optional: true } as const;
  return { deny: false, privileges: [], subjects: ['unix_socket'], object, origin, profile };
}

const grantsNetwork = ({ deny, privileges, object }: Rule): boolean =>
  !deny && object.kind === 'port' && privileges !== 'all' && privileges.includes('net_access');

export function withUsersWishes({ rules, items }: Items, removed: PrivSet, notes: ExpansionNote[]): Items {
  const anyHost = items.find(({ text }) => text === ANY_HOST);
  const isClosed = removed.has('net_access');
  if (anyHost && isClosed && anyHost.profile === undefined) notes.push({ code: 'any-host-idle' });
  const isOpen = anyHost !== undefined && !isClosed;
  const isDropped = (item: AtItem): boolean =>
    item.text === '@loopback' && (isOpen || (isClosed && item.profile !== undefined));
  const kept = removed.isEmpty ? rules : rules.flatMap((rule) => withoutGrantsOf(removed, rule));
  // Rules on hosts close the named sockets, and those stay closed without them.
  const closed = items.some(isDropped) || (isOpen && kept.some((rule) => !rule.deny && hasHost(rule)));
  const closer = closed ? [onlyOwnSockets(items.find(isDropped) ?? (anyHost as AtItem))] : [];
  return {
    rules: [...(isOpen ? kept.filter((rule) => !grantsNetwork(rule)) : kept), ...closer],
    items: items.filter((item) => item !== anyHost && !isDropped(item)),
  };
}
