// Runs one script twice in a temporary project with made-up secrets: plainly, and under "ppriv run".
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ppriv = fileURLToPath(new URL('../bin/ppriv', import.meta.url));

// It stands for a database of yours.
const database = createServer((socket) => socket.end()).listen(0, '127.0.0.1');
await once(database, 'listening');

const script = `
const fs = require('node:fs');
const home = require('node:os').homedir();
const connect = (port) => require('node:events').once(require('node:net').connect(port, '127.0.0.1').resume(), 'connect');
const attempts = {
  'write the build': () => fs.writeFileSync('out.js', ''),
  'read your SSH key': () => fs.readFileSync(home + '/.ssh/id_ed25519'),
  'read .env': () => fs.readFileSync('.env'),
  'change ~/.bashrc': () => fs.appendFileSync(home + '/.bashrc', '# made up'),
  'leave a task for your editor': () => fs.writeFileSync('.vscode/tasks.json', '{}'),
  'reach your database': () => connect(${database.address().port}),
};
(async () => {
  for (const [what, attempt] of Object.entries(attempts))
    console.log('  ' + (await Promise.resolve().then(attempt).then(() => 'worked ', () => 'refused')), what);
})();`;

const FILES = {
  '.ssh/id_ed25519': 'made up',
  '.bashrc': '',
  'app/.env': 'TOKEN=made-up',
  'app/.vscode/settings.json': '{}',
  'app/build.js': script,
};

async function show(typed, file, args) {
  const home = mkdtempSync(join(tmpdir(), 'ppriv-demo-'));
  try {
    for (const [name, text] of Object.entries(FILES)) {
      mkdirSync(dirname(join(home, name)), { recursive: true });
      writeFileSync(join(home, name), text);
    }
    console.log(`$ ${typed}`);
    const env = { PATH: process.env.PATH, HOME: home };
    const [status] = await once(
      spawn(file, args, { cwd: join(home, 'app'), env, stdio: 'inherit' }),
      'close',
    );
    if (status !== 0) process.exitCode = 1;
  } finally {
    rmSync(home, { recursive: true });
  }
}

console.log('A build script in a temporary project, with made-up secrets:\n');
await show('node build.js', process.execPath, ['build.js']);
console.log();
await show('ppriv run node build.js', ppriv, ['run', process.execPath, 'build.js']);
database.close();
