// A small harness: it runs each line that you type in a sandbox, shows what was refused, and asks you about hosts.
// In an agent, the lines would come from the model.
//   node harness.mjs [SECONDS]
import { createInterface } from 'node:readline';
import { sandbox } from 'ppriv';

const timeout = Number(process.argv[2] ?? 60) * 1000;
const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();

async function ask(prompt) {
  process.stdout.write(prompt);
  return (await lines.next()).value;
}

// The command chooses the paths that are refused, so they must not reach the terminal as they are.
const plain = (text) => text.replace(/\p{C}/gu, '?');

const box = await sandbox({
  askHost: async ({ host, port }) => (await ask(`Allow ${host}:${port}? [y/N] `)) === 'y',
});

for (let line = await ask('$ '); line !== undefined; line = await ask('$ ')) {
  const { status, signal, stdout, stderr, refusals, timedOut } = await box.run('sh', ['-c', line], {
    timeout,
  });
  process.stdout.write(stdout);
  process.stderr.write(stderr);
  for (const { access, object } of refusals) console.log(`refused ${access}: ${plain(object)}`);
  if (timedOut) console.log('timed out');
  else if (status !== 0) console.log(`ended with ${signal ?? status}`);
}

await box.close();
