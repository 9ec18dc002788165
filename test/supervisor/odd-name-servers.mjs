// Name servers that answer in the awkward ways that real ones do. It runs in the network of name-scene.mjs.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { ASKED, address, FLAGS, message, name, questionOf, record, TYPE, words } from '../support/dns.mjs';

export const SERVERS = { full: '192.0.2.60', withoutTcp: '192.0.2.61', lame: '192.0.2.62' };
export const FOUND = '192.0.2.70';
export const FLOOD = 3000;
const CODE = { MALFORMED: 1, FAILED: 2, NO_SUCH_NAME: 3, REFUSED: 5 };
const [HAS_RECURSION, PACKET] = [0x80, 512];

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const pointer = (at) => words(0xc000 | at);
const label = (text) => name(text).subarray(0, -1);

/** Aliases within one zone, whose name is written once. */
function chain(query, links, zone) {
  let [size, owner, zoneAt] = [message(query).length, ASKED, 0];
  const aliases = times(links, (link) => {
    const first = label(`n${link}`);
    const one = record(owner, TYPE.CNAME, Buffer.concat([first, zoneAt ? pointer(zoneAt) : name(zone)]));
    owner = pointer(size + 12);
    zoneAt ||= size + 12 + first.length;
    size += one.length;
    return one;
  });
  return [...aliases, ...(query.type === TYPE.A ? [address(owner, FOUND)] : [])];
}

/** The answers, an error's code, or nothing at all. */
function outcomeOf(query, hasOptions) {
  const four = (...addresses) => (query.type === TYPE.A ? addresses.map((one) => address(ASKED, one)) : []);
  const [first] = query.asked.toLowerCase().split('.');
  if (query.asked.endsWith('.example.corp.example')) return four(FOUND);
  if (!/^\w+(\.flood)?\.example$/i.test(query.asked)) return CODE.NO_SUCH_NAME;
  if (query.asked.includes('.flood.'))
    return four(...times(FLOOD, (index) => `10.${first}.${index >> 8}.${index & 255}`));
  return {
    plain: four(FOUND),
    wide: chain(query, 6, `${'a'.repeat(50)}.${'b'.repeat(50)}.example`),
    deep: chain(query, 20, 'example'),
    many: four(...times(100, (index) => `192.0.2.${100 + index}`)),
    old: hasOptions ? CODE.MALFORMED : four(FOUND),
    both:
      query.type === TYPE.A
        ? four(FOUND)
        : [record(ASKED, TYPE.AAAA, words(0x2001, 0xdb8, 9, 0, 0, 0, 0, 1))],
    six: query.type === TYPE.A ? [] : [record(ASKED, TYPE.AAAA, words(0x2001, 0xdb8, 0, 0, 0, 0, 0, 1))],
    absent: CODE.NO_SUCH_NAME,
    empty: [],
    failing: CODE.FAILED,
    refused: CODE.REFUSED,
  }[first];
}

function answer(bytes, server, room) {
  const query = questionOf(bytes);
  if (server === SERVERS.lame) return message({ ...query, flags: FLAGS.ANSWER & ~HAS_RECURSION });
  const outcome = outcomeOf(query, bytes.readUInt16BE(10) > 0);
  if (outcome === undefined) return undefined;
  if (typeof outcome === 'number') return message({ ...query, flags: FLAGS.ANSWER | outcome });
  const whole = message({ ...query, flags: FLAGS.ANSWER, answers: outcome });
  if (whole.length <= room) return whole;
  return message({ ...query, flags: FLAGS.ANSWER | FLAGS.TRUNCATED, answers: outcome.slice(0, 20) });
}

function serveStream(socket, server) {
  let held = Buffer.alloc(0);
  socket.on('error', () => {});
  socket.on('data', (more) => {
    held = Buffer.concat([held, more]);
    while (held.length >= 2 && held.length >= 2 + held.readUInt16BE(0)) {
      const end = 2 + held.readUInt16BE(0);
      const reply = answer(held.subarray(2, end), server, Infinity);
      if (reply) socket.write(Buffer.concat([words(reply.length), reply]));
      held = held.subarray(end);
    }
  });
}

if (process.argv[2] === 'serve') {
  for (const server of Object.values(SERVERS)) {
    const socket = createSocket('udp4', (bytes, from) => {
      const reply = answer(bytes, server, PACKET);
      if (reply) socket.send(reply, from.port, from.address);
    });
    await once(socket.bind(53, server), 'listening');
    if (server === SERVERS.withoutTcp) continue;
    await once(createServer((stream) => serveStream(stream, server)).listen(53, server), 'listening');
  }
  console.log('ready');
}
