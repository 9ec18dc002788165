// What the supervisor adds to HTTP on loopback and to a launch, and the memory that it holds.
import { execFileSync } from 'node:child_process';
import { confine } from 'ppriv';
import { BARE, findCommand, pairedRatios, timed } from './pairs.mjs';
import { SETPRIV } from './start.mjs';

const SUPERVISED = 'basic,@loopback';

/** It runs as a program of its own, with a child for its server, and prints the milliseconds. */
async function requestMany(keepAlive, count) {
  const http = require('node:http');
  const serve = `s = http.createServer((_, r) => r.end('ok')).listen(0, '127.0.0.1', () => console.log(s.address().port))`;
  const server = require('node:child_process').spawn(process.execPath, ['-e', serve]);
  const port = Number(await require('node:events').once(server.stdout, 'data'));
  const options = { host: '127.0.0.1', port, agent: new http.Agent({ keepAlive }) };
  const request = () => new Promise((done) => http.get(options, (answer) => answer.resume().on('end', done)));
  for (let left = 300; left--; ) await request();
  const start = performance.now();
  for (let left = count; left--; ) await request();
  console.log(performance.now() - start);
  server.kill();
}

/** The same, for what a test suite does: each server is started, asked once and closed. */
async function serveMany(count) {
  const http = require('node:http');
  const start = performance.now();
  for (let left = count; left--; ) {
    const server = http.createServer((_, response) => response.end('ok'));
    await new Promise((done) => server.listen(0, done));
    const options = { host: '127.0.0.1', port: server.address().port, agent: false };
    await new Promise((done) => http.get(options, (answer) => answer.resume().on('end', done)));
    await new Promise((done) => server.close(done));
  }
  console.log(performance.now() - start);
}

async function httpRow(work, program, limit) {
  const under = (spec) => {
    const launch = confine(spec, process.execPath, ['-e', program]);
    return () => Number(execFileSync(...launch, { env: BARE }));
  };
  const ratios = await pairedRatios(9, under(SUPERVISED), under('basic'));
  return { work, against: 'the same, unsupervised', limit, ratios };
}

export async function benchSupervisor() {
  const status = execFileSync(...confine(SUPERVISED, 'sh', ['-c', 'cat /proc/$PPID/status']), {
    encoding: 'utf8',
  });
  const setpriv = timed(findCommand('setpriv'), [...SETPRIV, 'true']);
  return [
    await httpRow('supervised HTTP, keep-alive', `(${requestMany})(true, 3000)`, 1.05),
    await httpRow('supervised HTTP, a connection for each request', `(${requestMany})(false, 1500)`, 1.15),
    await httpRow('supervised HTTP, 300 servers in turn', `(${serveMany})(300)`, 1.5),
    {
      work: 'spawning a supervised confine() of true',
      against: 'setpriv',
      limit: 2.2,
      ratios: await pairedRatios(305, timed(...confine(SUPERVISED, 'true')), setpriv),
      remark: `the supervisor holds ${/VmHWM:\s*(.*)/.exec(status)[1]}`,
    },
  ];
}
