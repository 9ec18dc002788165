// Runs in a network namespace of its own. Every address there is this process's, so no name leads anywhere else.
const { execFileSync, spawn } = require('node:child_process');
const { createSocket } = require('node:dgram');
const { once } = require('node:events');
const fs = require('node:fs');
const { createServer } = require('node:http');
const { Resolver } = require('node:dns/promises');

const [folder] = process.argv.slice(2);
const ADDRESSES = ['192.0.2.1/24', '198.51.100.1/24', '2001:db8::1/128 nodad', '2001:db8::53/128 nodad'];

/** Says which address it was reached at. To git it is an empty repository. */
function serve({ socket, url }, response) {
  response.setHeader('connection', 'close');
  response.end(url.includes('/info/refs') ? '' : socket.localAddress.replace('::ffff:', ''));
}

async function main() {
  const commands = ['link set lo up', ...ADDRESSES.map((address) => `address add ${address} dev lo`)];
  execFileSync('ip', ['-batch', '-'], { input: commands.join('\n') });
  const listening = [80, 81].map((port) => createServer(serve).listen(port));
  for (const port of [53, 4000]) {
    const stranger = createSocket('udp4', (bytes) => fs.appendFileSync(`${folder}/stranger`, bytes));
    listening.push(stranger.bind(port, '192.0.2.66'));
  }
  await Promise.all(listening.map((server) => once(server, 'listening')));

  const dnsmasq = spawn('dnsmasq', ['--no-daemon', `--conf-file=${folder}/dnsmasq.conf`], {
    stdio: 'ignore',
  });
  dnsmasq.on('exit', () => process.exit(1));
  const resolver = new Resolver({ timeout: 100, tries: 1 });
  resolver.setServers(['192.0.2.53']);
  while (!(await resolver.resolve4('api.example').catch(() => false)));
  console.log(`ready ${dnsmasq.pid}`);
}

main();
