// gcc's static analyser follows each path through the C, for null pointers, unset values, double frees and the like.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { filesIn } from '../../scripts/build/native.mjs';
import { CHECKOUT, needs, run, scratch } from '../support/harness.mjs';

const FLAGS =
  '-std=gnu11 -fanalyzer -Werror -S -o /dev/null -iquote native -Inode_modules/node-api-headers/include';
const analyse = (path) => run('gcc', [...FLAGS.split(' '), path], { cwd: CHECKOUT });
const skip = needs('gcc');

test('the analyser finds nothing in the C', { skip }, async () => {
  let findings = '';
  for (const path of filesIn('native').filter((name) => name.endsWith('.c'))) {
    const { status, stderr } = await analyse(path);
    if (status !== 0) findings += stderr || `${path} failed`;
  }
  assert.equal(findings, '');
});

test('it does find a null pointer', { skip }, async () => {
  const path = `${scratch()}/faulty.c`;
  writeFileSync(path, 'int first(int *list, int skips) { if (skips) list = 0; return *list; }\n');
  assert.match((await analyse(path)).stderr, /analyzer-null-dereference/);
});
