// The files of grants in docs/script-grants.md, with the packages that they are for.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { fetchPackages } from '../../scripts/fetch/npm.mjs';
import { CHECKOUT, ORDINARY } from '../support/harness.mjs';
import { blocksOf } from '../support/markdown.mjs';
import { homeWith, MANAGERS } from './scene.mjs';

const WANTED = { '@prisma/client': '6', prisma: '6', msw: '2', lefthook: '2', 'simple-git-hooks': '2' };
const fetched = await fetchPackages(Object.entries(WANTED).map((entry) => entry.join('@')));
const readJson = (path) => JSON.parse(fs.readFileSync(`${fetched}/${path}`, 'utf8'));
const PACKAGES = Object.keys(readJson('package-lock.json').packages).flatMap((folder, index) => {
  const archive = `${fetched}/packed/${index}.tgz`;
  if (!fs.existsSync(archive)) return [];
  return { ...readJson(`${folder}/package.json`), files: undefined, packed: fs.readFileSync(archive) };
});

/** Without their hosts, since no test leaves this machine. */
const GRANTS = Object.fromEntries(
  blocksOf(fs.readFileSync(`${CHECKOUT}/docs/script-grants.md`, 'utf8'))
    .filter(({ saveAs }) => saveAs?.startsWith('.ppriv/'))
    .map(({ saveAs, text }) => [`project/${saveAs}`, text.replace(/^\{net_access\}.*/gm, '')]),
);
/** The engine that Prisma would download. Generating a client does not start it. */
const ENGINE = 'PRISMA_SCHEMA_ENGINE_BINARY';
GRANTS['project/.ppriv/@prisma/client.priv'] += `\n{env}:${ENGINE}\n`;

const FILES = {
  'project/package.json': {
    name: 'project',
    devDependencies: WANTED,
    msw: { workerDirectory: ['public'] },
    'simple-git-hooks': { 'pre-push': 'true', preserveUnused: true },
  },
  'project/public/keep': '',
  'project/lefthook.yml': 'pre-commit:\n  commands:\n    nothing:\n      run: "true"\n',
  'project/prisma/schema.prisma': `
    generator client {
      provider = "prisma-client-js"
      engineType = "client"
    }
    datasource db {
      provider = "sqlite"
      url = "file:data"
    }
    model Pet {
      id Int @id
    }`,
};
const HAS_MODEL = 'process.exitCode = require("@prisma/client").Prisma.ModelName.Pet ? 0 : 1';

describe('the grants of the docs', { concurrency: 2 }, () => {
  for (const [name, manager] of Object.entries(MANAGERS)) {
    test(`let each package do its work under ${name}`, async (t) => {
      // The registry lacks the optional peers.
      const variables = { [ENGINE]: '/bin/true', npm_config_legacy_peer_deps: 'true' };
      const { home, attempt, succeed, write } = await homeWith(t, ORDINARY, PACKAGES, FILES, { variables });
      const install = async () => {
        fs.rmSync(`${home}/project/node_modules`, { recursive: true, force: true });
        const { stdout, stderr } = await succeed(
          manager('install', name === 'npm' ? '--foreground-scripts' : '--reporter=append-only'),
        );
        const has = (path) => fs.existsSync(`${home}/project/${path}`);
        const done = {
          prisma: (await attempt(['node', '-e', HAS_MODEL])).status === 0,
          msw: has('public/mockServiceWorker.js'),
          lefthook: has('.git/hooks/pre-commit'),
          'simple-git-hooks': has('.git/hooks/pre-push'),
        };
        return [done, stdout + stderr];
      };
      await succeed(['git', 'init', '-q']);
      for (const isGranted of [false, true]) {
        if (isGranted) await write(GRANTS);
        const [done, output] = await install();
        const others = Object.keys(done).filter((one) => done[one] !== isGranted);
        assert.deepEqual(others, [], `${others}\n${output}`);
      }
    });
  }
});
