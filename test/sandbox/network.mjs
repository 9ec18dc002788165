// In a network namespace of its own: a name server and a server on loopback. It then runs a command as a user, and adds
// each name that is looked up to $OUT/names.
//   node network.mjs UID GID COMMAND...
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { address, FLAGS, message, questionOf, TYPE } from '../support/dns.mjs';

const [uid, gid, file, ...args] = process.argv.slice(2);
const log = (text) => appendFileSync(`${process.env.OUT}/names`, text);
const names = createSocket('udp4').on('message', (bytes, from) => {
  const question = questionOf(bytes);
  log(`${question.asked}\n`);
  const exists = question.type === TYPE.A && question.asked.endsWith('.example');
  const answers = exists ? [address(question.asked, '127.0.0.9')] : [];
  names.send(message({ ...question, flags: FLAGS.ANSWER, answers }), from.port, from.address);
});
log('');
const servers = [80, 8080, 8081].map((port) =>
  createServer((_, response) => response.end('served')).listen(port),
);
await Promise.all([names.bind(53), ...servers].map((server) => once(server, 'listening')));
spawn(file, args, { uid: Number(uid), gid: Number(gid), stdio: 'inherit' }).on('exit', (status) =>
  process.exit(status ?? 1),
);
