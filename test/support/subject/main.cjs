// The process under test. It runs one function that a test sent as text (see ../subject.mjs), and
// gives it the tools below. Everything is loaded first, since the function may give up reading files.
const { once } = require('node:events');
const fs = require('node:fs');
const { runInThisContext } = require('node:vm');
const { Worker, isMainThread, parentPort } = require('node:worker_threads');

const compile = (source) => runInThisContext(`(${source})`, { filename: 'test function' });

/** Starts a Worker. `call(fn, data)` runs `fn(tools, data)` there. */
async function startWorker() {
  const worker = new Worker(__filename);
  await once(worker, 'message');
  const call = async (fn, data) => {
    worker.postMessage({ source: String(fn), data });
    return (await once(worker, 'message'))[0];
  };
  return { call, stop: () => worker.terminate() };
}

const seen = [];
process.on('warning', ({ message }) => seen.push(message));

const tools = {
  ...require('./attempts.cjs'),
  ...require('./capabilities.cjs'),
  ...require('./outcome.cjs'),
  ...require('./status.cjs'),
  assert: require('node:assert/strict'),
  childProcess: require('node:child_process'),
  fs,
  require,
  startWorker,
  /** The messages of the warnings since the last call. */
  warnings: () => new Promise((resolve) => setImmediate(() => resolve(seen.splice(0)))),
};
// The package alone is loaded only when the function asks for it.
Object.defineProperties(tools, {
  ppriv: { get: () => require('ppriv') },
  libc: { get: () => require('ppriv/libc') },
});

async function main({ source, data }) {
  const result = await compile(source)(tools, data);
  fs.writeSync(1, `\nresult: ${JSON.stringify({ result })}\n`);
  process.exit(0);
}

if (isMainThread) {
  main(JSON.parse(process.argv[2]));
} else {
  parentPort.on('message', async ({ source, data }) => {
    parentPort.postMessage(await compile(source)(tools, data));
  });
  parentPort.postMessage('ready');
}
