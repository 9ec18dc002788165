// One use of each basic privilege, made in every way that a Node program has. An arena (see
// ../arena.mjs) holds the objects to use it on.
const { execFile, execFileSync, spawnSync } = require('node:child_process');
const dgram = require('node:dgram');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const { join } = require('node:path');
const { promisify } = require('node:util');
const { outcome, outcomeOf, outcomesIn } = require('./outcome.cjs');
const { parseStatus } = require('./status.cjs');

const probe = join(__dirname, '../probes/probe');
const addon = require(`${probe}.node`);

const native = (request) => outcomeOf(addon.attempt(request));
const nativeOnPool = async (request) => outcomeOf(await addon.attemptOnPool(request));

/** The outcome of a request in a child, or the reason why no child started. */
function inChild(request, command = [probe, [request]]) {
  const { error, stdout, stderr } = spawnSync(...command, { encoding: 'utf8' });
  return error?.code ?? outcomesIn(stdout)[0] ?? stderr;
}

/** The status of a child, which `wrap(file, args)` may confine. */
function childStatus(wrap = (...command) => command) {
  return parseStatus(execFileSync(...wrap(probe, ['print_status']), { encoding: 'utf8' }));
}

async function connect(...address) {
  const socket = net.connect(...address);
  await once(socket, 'connect');
  socket.destroy();
}

/** Listens on a loopback address of this process's own, so that tests can share a port. */
async function listen(port, server = net.createServer()) {
  const host = [127, process.pid >> 16, (process.pid >> 8) & 255, process.pid & 255].join('.');
  await once(server.listen(port, host), 'listening');
  return server;
}

// With a look-up that answers at once, Node makes and binds the socket before `bind` returns.
function bindSync() {
  const socket = dgram.createSocket({ type: 'udp4', lookup: (host, _, answer) => answer(null, host, 4) });
  let failure;
  socket.on('error', (error) => {
    failure = error;
  });
  socket.bind(0, '127.0.0.1');
  if (failure) throw failure;
  socket.address();
  socket.close();
}

const newName = (path) => `${path}.${Math.random()}`;
const starting = { sync: () => execFileSync(probe), async: async () => promisify(execFile)(probe) };

function usesIn({ file, port, pid }) {
  const environ = `/proc/${pid}/environ`;
  return {
    file_link_any: {
      request: `link=${file}`,
      sync: () => fs.linkSync(file, newName(file)),
      async: () => fs.promises.link(file, newName(file)),
    },
    file_read: {
      request: `read=${file}`,
      sync: () => fs.readFileSync(file),
      async: () => fs.promises.readFile(file),
    },
    file_write: {
      request: `write=${file}`,
      sync: () => fs.writeFileSync(newName(file), 'new'),
      async: () => fs.promises.writeFile(newName(file), 'new'),
    },
    net_access: { request: `connect=${port}`, sync: bindSync, async: () => connect(port, '127.0.0.1') },
    proc_exec: { request: `execve=${probe}`, ...starting },
    proc_fork: { request: 'fork', ...starting },
    proc_info: {
      request: `read=${environ}`,
      sync: () => fs.readFileSync(environ),
      async: () => fs.promises.readFile(environ),
    },
    proc_secflags: { request: 'no_aslr' },
    proc_session: { request: `kill=${pid}`, sync: () => process.kill(pid, 'SIGWINCH') },
  };
}

/**
 * The outcomes of using a basic privilege, by way. Where Node has no function for it, the addon stands in.
 * `through` is 'libc:' to make the native calls from inside libc.
 */
async function use(privilege, arena, { through = '', child = true } = {}) {
  const ways = usesIn(arena)[privilege];
  const request = through + ways.request;
  return {
    sync: ways.sync ? outcome(ways.sync) : native(request),
    async: await (ways.async ? outcome(ways.async) : nativeOnPool(request)),
    native: native(request),
    pool: await nativeOnPool(request),
    ...(child ? { child: inChild(request) } : {}),
  };
}

/** The one outcome that all the ways agree on, or else all of them. */
function agreed(outcomes) {
  const distinct = new Set(Object.values(outcomes));
  return distinct.size === 1 ? [...distinct][0] : JSON.stringify(outcomes);
}

module.exports = { agreed, childStatus, connect, inChild, listen, native, nativeOnPool, probe, use, usesIn };
