// Real programs: learn, replay with no edit in a clean folder, and see that the policy allows little else.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { after, describe, test } from 'node:test';
import { freePort } from '../rules/scene.mjs';
import { serve } from '../support/arena.mjs';
import {
  CHECKOUT,
  copyForAll,
  installed,
  needs,
  ORDINARY,
  once,
  ROOT,
  scratch,
} from '../support/harness.mjs';
import { probe } from '../support/probes.mjs';
import { startRegistry } from '../support/registry.mjs';
import { all, probing, TOGETHER } from '../support/subject.mjs';
import { learnAndReplay, project, python, sh } from './scene.mjs';

const tsc = once(() => {
  const folder = scratch();
  for (const name of ['tsc', '_tsc'].map((name) => `${name}.js`))
    copyForAll(join(CHECKOUT, 'node_modules/typescript/lib', name), join(folder, name));
  for (const name of ['es5', 'decorators', 'decorators.legacy'].map((name) => `lib.${name}.d.ts`))
    copyForAll(join(CHECKOUT, 'node_modules/typescript/lib', name), join(folder, name));
  return join(folder, 'tsc.js');
});

const registry = await startRegistry([
  { name: 'leaf', files: { 'index.js': 'module.exports = 42' } },
  { name: 'built', dependencies: { leaf: '1' }, scripts: { postinstall: 'echo done > built.txt' } },
]);
after(registry.close);
const { port: otherPort } = await serve(0, '127.0.0.1');

const SERVER = `
  const port = process.env.PORT;
  const client = "require('http').get('http://127.0.0.1:" + port + "', (reply) => reply.pipe(process.stdout))";
  const server = require('http').createServer((_, reply) => require('fs').createReadStream('file').pipe(reply));
  server.listen(port, '127.0.0.1', () => {
    require('child_process').spawn(process.execPath, ['-e', client], { stdio: 'inherit' }).on('exit', process.exit);
  });`;
const HELLO = '#include <stdio.h>\nint main(void) { puts("hello"); }\n';
const GIT = 'git init -q -b main && git add . && git commit -qm first && git log --format=%s';

/** Each run `prints` that, or `makes` that file. */
const PROGRAMS = {
  tsc: {
    command: () => ['node', tsc()],
    files: {
      'tsconfig.json': '{ "compilerOptions": { "outDir": "out", "lib": ["es5"], "skipLibCheck": true } }',
      'src/a.ts': 'export const a: number = 1;',
      'src/b.ts': 'import { a } from "./a"; export const b = a + 1;',
    },
    makes: 'out/b.js',
  },
  'npm install': {
    command: () => ['npm', 'install', '--silent'],
    files: { 'package.json': '{ "dependencies": { "built": "1" } }', '../.npm/kept': '' },
    env: async () => registry.env,
    makes: 'node_modules/built/built.txt',
  },
  'git commit': {
    tools: ['git'],
    command: () => sh(GIT),
    files: { '../.gitconfig': '[user]\nname = A\nemail = a@example.invalid\n' },
    prints: 'first\n',
  },
  cc: { command: () => ['cc', '-o', 'hello', 'hello.c'], files: { 'hello.c': HELLO }, makes: 'hello' },
  make: {
    tools: ['make'],
    command: () => ['make', '-s'],
    files: { 'hello.c': HELLO, Makefile: 'all: hello\n\t./hello\n' },
    prints: 'hello\n',
  },
  tar: {
    command: () => sh('tar czf src.tgz src && mkdir copy && tar xzf src.tgz -C copy'),
    files: { 'src/a': 'a', 'src/deep/b': 'b' },
    makes: 'copy/src/deep/b',
  },
  'a Python process pool': {
    tools: ['python3'],
    command: () => python('import multiprocessing as m\nwith m.Pool(2) as p: print(p.map(abs, [-1, -2]))'),
    prints: '[1, 2]\n',
  },
  'a Node server with a client': {
    command: () => ['node', 'server.js'],
    files: { 'server.js': SERVER },
    env: async () => ({ PORT: String(await freePort()) }),
    prints: 'text',
  },
  'sed -i in a pipeline': {
    command: () => sh('sed -i s/x/s/ file && find . -name file | xargs cat | sort | gzip | gzip -d'),
    prints: 'test\n',
  },
  perl: {
    tools: ['perl'],
    command: () => ['perl', '-MPOSIX', '-e', 'open my $f, "+>", undef or die; print floor(2.5)'],
    prints: '2',
  },
  'script, with a terminal of its own': {
    command: () => ['script', '-qec', 'test -t 0 && touch done', '/dev/null'],
    makes: 'done',
  },
};

for (const user of [ORDINARY, ROOT]) {
  describe(`learned as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    for (const [name, { command, tools = [], files, env, makes, prints }] of Object.entries(PROGRAMS)) {
      test(name, { skip: needs(...tools) }, async () => {
        // The home folder lies in the usual temporary one, which a rule would take in.
        const variables = { TMPDIR: scratch(user), ...(await env?.()) };
        const policy = await learnAndReplay(command(), () => project(user, files, variables));
        const { place, text } = policy;
        if (makes) assert.ok(fs.existsSync(join(place.cwd, makes)));
        else assert.equal(policy.stdout, prints);
        assert.doesNotMatch(policy.stderr, /^ppriv:/m);
        assert.ok(text.split('\n').length - 1 <= 40, text);

        const requests = [
          `write=${place.home}/.profile`,
          `create=${place.home}/.profile`,
          `read=${place.home}/.ssh/key`,
          `connect=${otherPort}`,
        ];
        const under = [installed().bin, '-e', '--policy', policy.path, '-r', `{all}:${probe()}`];
        assert.deepEqual(await probing(requests, { ...place, under }), all(requests, 'EACCES'), text);
        assert.deepEqual(await probing(requests, place), all(requests, 'ok'));
      });
    }
  });
}
