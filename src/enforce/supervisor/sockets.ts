// The named unix sockets that the supervisor lets the command reach, and the limits of judging them by their paths.
import { locatePath } from '../../host/locate';
import { namesSockets } from '../../policy/accesses';
import { denialsAt, entriesAt } from '../../policy/decide';
import { type PathEntry, pathEntries } from '../../policy/policy';
import type { AssignContext } from '../context';
import type { SocketGrants } from './supervision';

/** Services that look up any name for whoever connects. */
const RESOLVERS = [
  '/run/nscd/socket',
  '/run/systemd/resolve/io.systemd.Resolve',
  '/run/dbus/system_bus_socket',
];

const isEverything = ({ object }: PathEntry): boolean => object.match === 'tree' && object.path === '/';

function noteResolvers({ policy, host, notes }: AssignContext): void {
  for (const { path, entry } of RESOLVERS.map((socket) => locatePath(host, socket))) {
    if (!entry || denialsAt(policy, 'unix_socket', path).length > 0) continue;
    for (const { origin } of entriesAt(policy, 'unix_socket', 'grant', path))
      notes.add(origin, { code: 'resolver-socket', path });
  }
}

/** `filtersNames` says that only some names may be looked up. */
export function superviseSockets(context: AssignContext, filtersNames: boolean): SocketGrants | null {
  const { policy, noSupervisor: lack, notes } = context;
  if (lack) {
    for (const origin of policy.rules) {
      const { deny, privileges, object } = origin.rule;
      if (namesSockets(origin.rule)) notes.add(origin, { code: 'skipped', lack, instead: 'open-sockets' });
      else if (deny && privileges === 'all' && object.kind === 'path')
        notes.add(origin, { code: 'sockets-stay' });
    }
    return null;
  }
  if (filtersNames) noteResolvers(context);
  const entries = pathEntries(policy, 'unix_socket');
  for (const entry of entries) {
    const { effect, object, origin } = entry;
    if (effect === 'deny' && !isEverything(entry)) notes.add(origin, { code: 'socket-other-names' });
    if (effect !== 'grant' || !origin || !namesSockets(origin.rule)) continue;
    if (!isEverything(entry)) notes.add(origin, { code: 'socket-moved-in' });
    if (denialsAt(policy, 'unix_socket', object.path).length > 0)
      notes.add(origin, { code: 'socket-denied' });
  }
  const patterns = (wanted: string): SocketGrants['granted'] =>
    entries.flatMap(({ effect, object }) => (effect === wanted ? object : []));
  const everything = entries.find((entry) => !entry.origin);
  return { granted: everything ? [everything.object] : patterns('grant'), denied: patterns('deny') };
}
