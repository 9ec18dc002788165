// What a running program pays. Each side of a pair is a process of its own, which times a batch when asked.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import * as http from 'node:http';
import { fileURLToPath } from 'node:url';
import { lower, restrict, withPrivileges } from 'ppriv';
import { BARE, inProject, pairedRatios } from './pairs.mjs';

const SELF = fileURLToPath(import.meta.url);
const dropMuch = () =>
  restrict('basic,!proc_exec,!proc_fork,!file_link_any,!proc_session,!proc_info,{file_write}:./*');

/** Each sets a process up, and returns how often to do what in a batch. */
const SUBJECTS = {
  bracket(isOurs) {
    if (isOurs) lower('net_privaddr');
    const seteuidTwice = () => {
      process.seteuid(65534);
      process.seteuid(0);
    };
    return [200, isOurs ? () => withPrivileges('net_privaddr', () => {}) : seteuidTwice];
  },
  async http(isOurs) {
    if (isOurs) dropMuch();
    const server = http.createServer((_, response) => response.end('hello')).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const options = {
      host: '127.0.0.1',
      port: server.address().port,
      agent: new http.Agent({ keepAlive: true }),
    };
    return [
      200,
      () => new Promise((done) => http.get(options, (response) => response.resume().on('end', done))),
    ];
  },
  io(isOurs) {
    if (isOurs) dropMuch();
    const [file, bytes] = [fs.openSync(`data-${process.pid}`, 'w+'), Buffer.alloc(4096)];
    return [
      5000,
      () => fs.writeSync(file, bytes, 0, bytes.length, 0) + fs.readSync(file, bytes, 0, bytes.length, 0),
    ];
  },
  open(isOurs) {
    if (isOurs) dropMuch();
    return [2000, () => fs.closeSync(fs.openSync(`data-${process.pid}`, 'a'))];
  },
};

async function serve(name, side) {
  const [count, step] = await SUBJECTS[name](side === 'ours');
  process.on('message', async () => {
    const start = performance.now();
    for (let done = 0; done < count; done++) {
      const result = step();
      if (result instanceof Promise) await result;
    }
    process.send(performance.now() - start);
  });
  process.on('disconnect', () => process.exit());
  process.send(0);
}

/** Fresh processes for each round, because one may get a luckier memory layout than the other. */
async function compare(name, cwd) {
  const ratios = [];
  for (let round = 0; round < 5; round++) {
    const children = ['ours', 'theirs'].map((side) => fork(SELF, [name, side], { cwd, env: BARE }));
    await Promise.all(children.map((child) => once(child, 'message')));
    const batch = (child) => async () => {
      child.send('go');
      return (await once(child, 'message'))[0];
    };
    ratios.push(...(await pairedRatios(25, ...children.map(batch))).slice(-15));
    for (const child of children) child.disconnect();
    await Promise.all(children.map((child) => once(child, 'exit')));
  }
  return ratios;
}

export function benchRunning() {
  const rows = [
    ['http', 'an HTTP request after restrict()', 'before it', 1.05],
    ['io', 'reads and writes after restrict()', 'before it', 1.05],
    ['open', 'opening a file under a path rule', 'without it'],
  ];
  if (process.getuid() === 0)
    rows.unshift(['bracket', 'withPrivileges() of a capability', 'two process.seteuid()', 1.1]);
  return inProject(async (project) => {
    const results = [];
    for (const [name, work, against, limit] of rows)
      results.push({ work, against, limit, ratios: await compare(name, project) });
    return results;
  });
}

if (process.argv[1] === SELF) await serve(...process.argv.slice(2));
