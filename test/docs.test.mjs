// Runs every example of the README and of docs/. The blocks of a page run in order, as root, in one new
// project that has the package installed.
//
//   js, ts, sh                  must end with status 0
//   console                     each "$ command" must print what follows it; "..." is any text
//   text, json                  not an example
//   <!-- file: NAME -->         on the line before: the block is saved under that name, not run
//   <!-- tested by: FILE -->    on the line before: that file of the repository runs it
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, it } from 'node:test';
import { transformSync } from 'esbuild';
import { CHECKOUT, environment, install, needs, ROOT, run, scratch } from './support/harness.mjs';
import { blocksOf, looksLike, sessionOf } from './support/markdown.mjs';
import { TOGETHER } from './support/subject.mjs';

const inCheckout = (path) => join(CHECKOUT, path);
const PAGES = ['README.md', ...fs.readdirSync(inCheckout('docs')).map((name) => `docs/${name}`)].filter(
  (path) => path.endsWith('.md') && fs.existsSync(inCheckout(path)),
);
const SEPARATOR = '\n--- next command ---\n';

function newProject() {
  const [cwd, tools] = [scratch(), scratch()];
  const { root, bin } = install(cwd);
  fs.cpSync(inCheckout('examples'), join(root, 'examples'), { recursive: true });
  fs.mkdirSync(join(cwd, 'node_modules/.bin'));
  fs.symlinkSync(bin, join(cwd, 'node_modules/.bin/ppriv'));
  // The examples run as root already, and the real sudo would reset PATH.
  fs.writeFileSync(join(tools, 'sudo'), '#!/bin/sh\nexec env "$@"\n', { mode: 0o755 });
  const PATH = `${tools}:${environment().PATH}`;
  return { cwd, env: { PATH, HOME: scratch(), npm_config_update_notifier: 'false' } };
}

async function succeed(file, args, project) {
  const { status, signal, stdout, stderr } = await run(file, args, project);
  assert.ok(status === 0, `ended with ${signal ?? status}\n${stdout}${stderr}`);
}

function runModule(source, line, project) {
  fs.writeFileSync(join(project.cwd, `example-${line}.mjs`), source);
  return succeed('node', [`example-${line}.mjs`], project);
}

// One shell runs the whole session, so that `cd`, variables and `$?` carry over.
async function runSession(text, project) {
  const session = sessionOf(text);
  assert.ok(text.startsWith('$ '), 'a console block starts with "$ "');
  const next = `set -- $?; printf %s '${SEPARATOR}'; (exit "$1")\n`;
  const { stdout } = await run(
    'sh',
    ['-c', `exec 2>&1\n${session.map(({ command }) => command).join(next)}`],
    project,
  );
  const outputs = stdout.split(SEPARATOR);
  assert.equal(outputs.length, session.length, stdout);
  for (const [i, { command, shown }] of session.entries()) {
    assert.ok(
      looksLike(outputs[i], shown),
      `$ ${command}printed:\n${outputs[i]}\nbut the page shows:\n${shown}`,
    );
  }
}

const RUNNERS = {
  js: ({ text, line }, project) => runModule(text, line, project),
  ts: ({ text, line }, project) => runModule(transformSync(text, { loader: 'ts' }).code, line, project),
  sh: ({ text }, project) => succeed('sh', ['-ec', text], project),
  console: ({ text }, project) => runSession(text, project),
};

async function check(block, project) {
  const { language, text, saveAs, testedBy } = block;
  if (testedBy) {
    assert.ok(fs.existsSync(inCheckout(testedBy)), `there is no ${testedBy}`);
  } else if (saveAs) {
    fs.mkdirSync(dirname(join(project.cwd, saveAs)), { recursive: true });
    fs.writeFileSync(join(project.cwd, saveAs), text, { mode: text.startsWith('#!') ? 0o755 : 0o644 });
  } else {
    assert.ok(language in RUNNERS, `no test runs a "${language}" block; what is not an example is "text"`);
    await RUNNERS[language](block, project);
  }
}

describe('the examples in', { ...TOGETHER, skip: needs(ROOT, 'git') }, () => {
  for (const page of PAGES) {
    const blocks = blocksOf(fs.readFileSync(inCheckout(page), 'utf8')).filter(
      ({ language, saveAs }) => saveAs || !['text', 'json'].includes(language),
    );
    if (blocks.length === 0) continue;
    it(page, { concurrency: 1 }, async (t) => {
      const project = newProject();
      for (const block of blocks) await t.test(`${page}:${block.line}`, () => check(block, project));
    });
  }
});

it('tells shown output from other output', () => {
  assert.ok(looksLike('a[12]: b\nc\nd\n', 'a[...]: b\n...\nd\n') && looksLike('a\nd\n', 'a\n...\nd\n'));
  assert.ok(looksLike('', '') && looksLike('a\n', '...\n'));
  assert.ok(!looksLike('a\nb\n', 'a\n') && !looksLike('axb\n', 'a.b\n') && !looksLike('a\n', ''));
});

it('every link leads to a file, and to a heading of it', () => {
  const anchorsOf = (path) =>
    (fs.readFileSync(path, 'utf8').match(/^#+ .*/gm) ?? []).map((heading) =>
      heading
        .replace(/^#+ /, '')
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [...fs.readFileSync(inCheckout(page), 'utf8').matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].flatMap(
      ([link, file, anchor]) => {
        const target = inCheckout(file ? join(dirname(page), file) : page);
        return fs.existsSync(target) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : `${page}: ${link}`;
      },
    ),
  );
  assert.deepEqual(broken, []);
});
