// Calls restrict as told, then tries each action ("verb argument...") and prints what came of it.
const { once } = require('node:events');
const fs = require('node:fs');

const VERBS = {
  read: (path) => fs.closeSync(fs.openSync(path, 'r')),
  list: (path) => fs.readdirSync(path),
  write: (path) => fs.appendFileSync(path, '+'),
  truncate: (path) => fs.closeSync(fs.openSync(path, 'w')),
  remove: (path) => fs.unlinkSync(path),
  mkdir: (path) => fs.mkdirSync(path),
  rename: (from, to) => fs.renameSync(from, to),
  link: (from, to) => fs.linkSync(from, to),
  symlink: (target, path) => fs.symlinkSync(target, path),
  run(path) {
    const { error, status } = require('node:child_process').spawnSync(path, { stdio: 'ignore' });
    if (error || status !== 0) throw error ?? { code: `status ${status}` };
  },
  async connect(port) {
    const socket = require('node:net').connect(Number(port), '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  },
  async listen(port) {
    const server = require('node:net').createServer().listen(Number(port), '127.0.0.1');
    await once(server, 'listening');
    server.close();
  },
  async udp() {
    const socket = require('node:dgram').createSocket('udp4');
    socket.bind(0, '127.0.0.1');
    await once(socket, 'listening');
    socket.close();
  },
  lookup: (name) => require('node:dns').promises.lookup(name),
};

async function main({ library, calls, actions }) {
  for (const [spec, options] of calls) require(library).restrict(spec, options);
  const outcomes = {};
  for (const action of actions) {
    // A + stands for a blank in a name.
    const [verb, ...words] = action.split(' ').map((word) => word.replaceAll('+', ' '));
    try {
      await VERBS[verb](...words);
      outcomes[action] = 'ok';
    } catch (error) {
      outcomes[action] = error.code ?? error.message;
    }
  }
  console.log(JSON.stringify(outcomes));
}

main(JSON.parse(process.argv[1]));
