// The words and grades for what the mechanisms make of rules on ports, hosts and sockets.
import type { NetworkNoteData } from '../enforce/notes';
import { FALLBACKS } from './lacks';
import { alert, DENIAL_WINS, say, showPath, type Words } from './wording';

const EVERY_NAME = 'every name is looked up, and a look-up can carry data out';

export const NETWORK_WORDS: Words<NetworkNoteData> = {
  'every-host': () => say('partial', 'it reaches that port on every host'),
  'unbound-listen': () => say('partial', 'listen() on an unbound TCP socket still takes a free high port'),
  'tcp-denied': () => alert('stricter', `TCP is not granted: ${DENIAL_WINS}`),
  'udp-closed': () => say('stricter', 'UDP is closed on every port'),
  'udp-open': () => say('partial', 'UDP is open on every port'),
  'udp-denied': () => alert('stricter', 'UDP is not granted: a denied UDP port closes them all'),
  'low-udp-ports': ({ isUnexpected }) =>
    (isUnexpected ? alert : say)('partial', 'low UDP ports are not confined'),
  'needs-net-access': () => alert('stricter', 'no effect unless net_access is granted for that port too'),

  'shared-addresses': () =>
    say(
      'partial',
      'other sites on the same addresses can be reached too; a change of name server during the run is not followed',
    ),
  wildcard: ({ name }) =>
    say('partial', `whoever serves ${name} sees the names asked for, and chooses their addresses`),
  'wildcard-loopback': () =>
    alert('partial', "a wildcard's loopback answers are dropped unless a rule grants localhost too"),
  'every-name': ({ besidePort }) =>
    say('partial', (besidePort ? 'beside a port without a host, ' : '') + EVERY_NAME),
  'host-denied': () => alert('stricter', `no effect: ${DENIAL_WINS}`),
  'listens-everywhere': () => say('exact', 'it may listen on a free port of every address'),
  'port-on-every-host': () => say('partial', `it reaches that port on every host; ${EVERY_NAME}`),
  'look-up-only': ({ isWildcard }) =>
    say(isWildcard ? 'partial' : 'exact', 'it may be looked up, and not connected to'),
  'port-already-open': () =>
    alert('partial', 'no effect: a rule without a host opens that port on every host'),
  'name-server': () =>
    say('partial', "a name server there can be asked for any name, unless it is the machine's own"),
  'unsupervised-port': () =>
    say('partial', 'it holds for every host, and listen() on an unbound socket is not checked'),
  'unsupervised-udp': () => alert('partial', `without a supervisor, ${FALLBACKS['open-udp']}`),
  'udp-rule-idle': (_, { deny }) =>
    alert(
      deny ? 'partial' : 'stricter',
      'no effect: beside hosts, addresses and @loopback, their rules decide which names are looked up',
    ),
  'udp-part-idle': () =>
    alert('stricter', 'no effect for UDP, which is closed beside hosts, addresses and @loopback'),
  'udp-stays-open': () => say('partial', 'UDP stays open on those ports'),

  'sockets-stay': () => say('partial', FALLBACKS['open-sockets']),
  'socket-other-names': () =>
    say(
      'partial',
      'a socket stays reachable under a name outside it: a hard link, or a place that it is moved to',
    ),
  'socket-moved-in': () =>
    say(
      'partial',
      'a socket that it may move there can be reached too, if that is newer than the launch or the tree is large',
    ),
  'socket-denied': () => alert('stricter', `no socket is granted: ${DENIAL_WINS}`),
  'resolver-socket': ({ path }) => alert('partial', `any name can be looked up through ${showPath(path)}`),
};
