// The supervisor's judge of changes to git's settings, alone and under the sanitizers.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildJudge, compareWithGit } from '../../fuzz/tracking.mjs';
import { needs, scratch } from '../support/harness.mjs';

const judge = buildJudge(scratch());
const START =
  '[core]\n\tbare = false\n[remote "origin"]\n\turl = /srv/a\n[remote "no-url"]\n\tprune = true\n';
const branch = (name, ...lines) => `[branch "${name}"]\n${lines.map((line) => `\t${line}\n`).join('')}`;
const TRACKED = branch('a', 'remote = origin', 'merge = refs/heads/a');
const added = (text, start = START) => [start, start + text];
const namesWith = (verdict, cases) => {
  const verdicts = judge(Object.values(cases));
  return Object.keys(cases).filter((_, index) => verdicts[index] === verdict);
};

test('changes of tracking are taken, however the file was saved', () => {
  const described = (name) => START + branch(name, 'description = "one\\ntwo # three"', '; mine');
  const cases = {
    new: added(TRACKED),
    removed: added(TRACKED).reverse(),
    local: added(branch('a', 'remote = .', 'merge = refs/heads/b', 'rebase = true')),
    quoted: added(branch('fix/#1\\"', 'merge = "refs/heads/fix/#1\\"\xc3\xa9"')),
    renamed: [described('a'), described('b')],
    'byte-order mark and CR LF': added(TRACKED, `\xef\xbb\xbf${START.replaceAll('\n', '\r\n')}`),
    'no last line feed': added(`\n${TRACKED}`, START.trimEnd()),
    'an alias over two lines': added(TRACKED, `${START}[alias]\n\tl = log \\\n\t\t--oneline\n`),
    'upper case': added('\tMerge = refs/heads/a\n', `${START}[Branch "a"]\n`),
  };
  assert.deepEqual(namesWith(false, cases), []);
});

test('every other change is refused', () => {
  const cases = {
    setting: added('[core]\n\tfsmonitor = x\n'),
    'setting removed': [START, START.replace('\tbare = false\n', '')],
    'last section removed': added('[safe]\n').reverse(),
    'setting swallowed by a branch': [`${START}\trebase = true\n`, START + branch('a', 'rebase = true')],
    'path for a remote': added(branch('a', 'remote = ./evil')),
    'remote without a URL': added(branch('a', 'remote = no-url')),
    'remote to push to': added(branch('a', 'pushRemote = origin')),
    refspec: added(branch('a', 'merge = refs/heads/a:refs/heads/b')),
    option: added(branch('a', 'merge = --upload-pack=x')),
    'interactive rebase': added(branch('a', 'rebase = interactive')),
    'second header': added('[branch "a"] [core]\n\trebase = true\n'),
    'setting beside the header': added('[branch "a"] mergeOptions = -sx\n'),
    'header in a value': added(TRACKED, `${START}\tx = y \\\n`),
    'header after a comment': added('\trebase = true\n', `${START}${branch('a', '# \\')}[pull]\n`),
    NUL: added(branch('a\0', 'remote = .')),
    'bad syntax': added('[branch "a\n'),
  };
  assert.deepEqual(namesWith(true, cases), []);
});

test('thousands of branches keep their own lines', () => {
  const many = Array.from({ length: 10_000 }, (_, index) => branch(`b${index}`, `pull-request = ${index}`));
  const start = START + many.join('');
  assert.deepEqual(judge([added(TRACKED, start), added('\tpull-request = x\n', start)]), [true, false]);
});

test('git reads no other change in a text that is taken', { skip: needs('git') }, () => {
  const { taken, finding } = compareWithGit(judge, scratch(), 15_000, 1);
  assert.equal(finding, undefined);
  assert.ok(taken > 300, `only ${taken} changes were taken`);
});
