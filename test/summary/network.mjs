// In a network namespace of its own: a name server and a web server on loopback. It then runs a shell line as a user.
//   node network.mjs UID GID LINE
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { address, FLAGS, message, questionOf, TYPE } from '../support/dns.mjs';

const [uid, gid, line] = process.argv.slice(2);
const names = createSocket('udp4').on('message', (bytes, from) => {
  const question = questionOf(bytes);
  const answers = question.type === TYPE.A ? [address(question.asked, '127.0.0.9')] : [];
  names.send(message({ ...question, flags: FLAGS.ANSWER, answers }), from.port, from.address);
});
const servers = [443, 8080].map((port) => createServer((_, response) => response.end('served')).listen(port));
await Promise.all([names.bind(53), ...servers].map((server) => once(server, 'listening')));
spawn('bash', ['-c', line], { uid: Number(uid), gid: Number(gid), stdio: 'inherit' }).on(
  'exit',
  process.exit,
);
