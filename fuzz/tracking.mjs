// Holds the judge of changes to git's settings against the git on PATH: in each text that the judge
// takes, git must read no other change than one of tracking. Texts are strings of bytes.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { randomNumbers } from './mutate.mjs';

const BUILD = '-std=gnu11 -g -O1 -Wall -Wextra -fsanitize=address,undefined -fno-sanitize-recover=all';
const NATIVE = fileURLToPath(new URL('../native', import.meta.url));
const SOURCES = [
  '../fuzz/tracking.c',
  'supervisor/git/tracking.c',
  'supervisor/git/config-lines.c',
  'base/text.c',
].map((path) => resolve(NATIVE, path));
/** A count, and not the clock, ends a run, so that a seed always gives the same one. */
const RUNS_A_SECOND = 5000;

const HEADERS = ['[branch "a"]', '[branch "b/c"]', '[BRANCH\t"q\\"]"]', '[remote "origin"]', '[core]'];
const TRACKING = [
  'remote = origin',
  'remote = .',
  'merge = refs/heads/a',
  'merge = "refs/heads/#1"',
  'rebase = true',
];
const LINES = [
  ...[...HEADERS, ...HEADERS, ...TRACKING, ...TRACKING].map((line) => (line[0] === '[' ? line : `\t${line}`)),
  ...[
    '[branch]',
    '[branch.a]',
    '[branch ""]',
    '[branch "a"] [core]',
    '[core] [branch "a"]',
    '[branch "a"] x = y',
  ],
  ...['[branch "a"] # c', '[remote "bare"]', 'url = /srv/a', 'url =', 'remote = bare', 'remote = ./evil'],
  ...[
    'merge = a',
    'merge = refs/a:refs/b',
    'pushRemote = /srv/b',
    'editor = vi',
    'bare',
    'rebase = merges',
    '',
  ],
  ...['# c', '; c \\', 'x = a \\', 'x = a\\\\', 'x = "a # \\', 'x = a # \\', 'x = a \\\r', 'x = "b"', '"'],
];
const PIECES = [...'\n\n\r\t \\\\"[]#;=.a\0\f\v\x85', '\r\n', '\\\n', '\xef\xbb\xbf', '[core]', '\n[core]\n'];

/** Gives a function from pairs of texts to the judge's verdicts. */
export function buildJudge(folder) {
  const program = resolve(folder, 'tracking');
  execFileSync('cc', [...BUILD.split(' '), '-iquote', NATIVE, ...SOURCES, '-o', program], {
    stdio: 'inherit',
  });
  const withSize = (text) => [Buffer.from(Uint32Array.of(text.length).buffer), Buffer.from(text, 'latin1')];
  return (pairs) => {
    const input = Buffer.concat(pairs.flat().flatMap(withSize));
    return [...execFileSync(program, { input, encoding: 'latin1' })].map((verdict) => verdict === '1');
  };
}

function randomPair(random) {
  const pick = (list) => list[random(list.length)];
  const lines = Array.from({ length: random(8) }, () => pick(LINES));
  if (random(4)) lines.splice(random(2) * lines.length, 0, '[remote "origin"]', '\turl = /srv/origin');
  const end = pick(['\n', '\n', '\n', '\r\n']);
  const textOf = () => lines.join(end) + (random(8) ? end : '');
  const spoil = (text) => {
    const at = random(text.length + 1);
    return text.slice(0, at) + (random(4) ? pick(PIECES) : '') + text.slice(at + random(2));
  };
  const odd = random(3 * lines.length + 1);
  if (odd < lines.length) lines[odd] = spoil(lines[odd]);
  const before = textOf();
  for (let steps = 1 + random(3); steps > 0; steps--) {
    const at = random(lines.length + 1);
    const added = pick([[], [pick(LINES)], [pick(HEADERS), pick(TRACKING)], lines.slice(random(at + 1), at)]);
    lines.splice(at, pick([0, 0, 1, 2]), ...added);
  }
  return [before, random(3) ? textOf() : spoil(textOf())];
}

/** The settings in each text, as `name\nvalue`. One git reads them all, and fails if any has bad syntax. */
function readWithGit(folder, texts) {
  for (const [index, text] of texts.entries()) writeFileSync(`${folder}/text-${index}`, text, 'latin1');
  writeFileSync(`${folder}/texts`, texts.map((_, index) => `[include]\npath = text-${index}\n`).join(''));
  const args = ['config', '--file', 'texts', '--includes', '--show-origin', '--null', '--list'];
  const listed = execFileSync('git', args, { cwd: folder, encoding: 'latin1', maxBuffer: 1 << 28 });
  const settings = texts.map(() => []);
  for (const [, origin, setting] of listed.matchAll(/([^\0]*)\0([^\0]*)\0/g))
    settings[/text-(\d+)$/.exec(origin)?.[1]]?.push(setting);
  return settings;
}

/** What the rule comes to in git's own reading. */
function isOnlyTracking(before, after) {
  const inBranch = (setting) => /^branch\.[^\n]+\.([^.\n]+(?:\n[\s\S]*)?)$/.exec(setting)?.[1];
  const others = (settings) => JSON.stringify(settings.filter((setting) => !inBranch(setting)));
  const remotes = before.flatMap((setting) => /^remote\.([^\n]+)\.url\n[\s\S]/.exec(setting)?.[1] ?? []);
  const known = [
    ...before.map(inBranch),
    'rebase\ntrue',
    ...['.', ...remotes].map((name) => `remote\n${name}`),
  ];
  const isFine = (line) => !line || known.includes(line) || /^merge\nrefs\/[!-9;-~\x80-\xff]+$/.test(line);
  return others(before) === others(after) && after.map(inBranch).every(isFine);
}

/** Gives how many changes the judge took that git could see, and the first that it should not have taken. */
export function compareWithGit(judge, folder, runs, seed) {
  const random = randomNumbers(seed);
  let taken = 0;
  for (let left = runs; left > 0; left -= RUNS_A_SECOND) {
    const pairs = Array.from({ length: Math.min(left, RUNS_A_SECOND) }, () => randomPair(random));
    const verdicts = judge(pairs);
    const accepted = pairs.filter(([before, after], index) => verdicts[index] && before !== after);
    const read = readWithGit(folder, accepted.flat());
    for (const [index, pair] of accepted.entries()) {
      const [before, after] = read.slice(2 * index, 2 * index + 2);
      if (!isOnlyTracking(before, after)) return { taken, finding: pair };
      if (String(before) !== String(after)) taken++;
    }
  }
  return { taken };
}

/** Whether the run found nothing. */
export function fuzzTracking(folder, seconds, seed) {
  const runs = Math.round(seconds * RUNS_A_SECOND);
  const { taken, finding } = compareWithGit(buildJudge(folder), folder, runs, seed);
  console.log(
    `tracking: ${runs} inputs, ${taken} changes taken, ${finding ? JSON.stringify(finding) : 'no finding'}`,
  );
  return !finding;
}
