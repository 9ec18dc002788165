// With PPRIV_DEBUG=1, the advice of -D is lines for the package's file of grants.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { homeWith, MANAGERS } from '../install-script/scene.mjs';
import { serve } from '../support/arena.mjs';
import { ORDINARY, run } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';

const { port } = await serve(0, '127.0.0.1');
const DOWNLOAD = `
  const fs = require('node:fs');
  const cache = process.env.HOME + '/.cache/needy';
  const attempt = (act) => { try { act(); } catch { process.exitCode = 1; } };
  attempt(() => { fs.mkdirSync(cache, { recursive: true }); fs.writeFileSync(cache + '/binary', ''); });
  attempt(() => fs.readFileSync(process.env.HOME + '/granted'));
  require('node:net').connect(${port}, '127.0.0.1').resume().on('error', () => { process.exitCode = 1; });`;
const NEEDY = {
  name: 'needy',
  files: { 'download.js': DOWNLOAD },
  scripts: { postinstall: 'node download.js' },
};
const FILES = { 'project/package.json': { dependencies: { needy: '1' } }, '.cache/other': '' };

describe('PPRIV_DEBUG=1', TOGETHER, () => {
  for (const [name, manager] of Object.entries(MANAGERS)) {
    test(`gives the lines with which ${name} installs a package that downloads`, async (t) => {
      const { home, write, attempt, succeed } = await homeWith(t, ORDINARY, [NEEDY], FILES);
      const first = await attempt(manager('install'), { env: { PPRIV_DEBUG: '1' } });
      assert.notEqual(first.status, 0);
      // Each manager puts words of its own in front of a script's lines.
      const output = first.stdout + first.stderr;
      const [, advice] = output.split(
        `to allow what was denied, add to ${home}/project/.ppriv/needy.priv:\n`,
      );
      const lines = advice?.match(/\{\w+\}:.*/g);
      assert.deepEqual(
        lines,
        ['{file_write}:~/.cache/needy/*', '{file_read}:~/granted', `{net_access}:localhost:${port}/tcp`],
        output,
      );
      await run('sh', ['-c', /mkdir -p .*/.exec(output)[0]], { user: ORDINARY });
      await write({ 'project/.ppriv/needy.priv': lines.join('\n') });
      await succeed(manager('install'));
      assert.ok(fs.existsSync(`${home}/.cache/needy/binary`));
    });
  }
});
