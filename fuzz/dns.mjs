// Builds dns.c with the sanitizers, and runs it from sound exchanges of every shape that the parser knows.
import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { ASKED, address, alias, FLAGS, message, options, record, TYPE, words } from '../test/support/dns.mjs';

const BUILD = '-std=gnu11 -g -O1 -Wall -Wextra -fsanitize=address,undefined -fno-sanitize-recover=all';
const NATIVE = fileURLToPath(new URL('../native', import.meta.url));
const SOURCES = ['dns.c', '../native/supervisor/dns/message.c'].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);
/** A count, and not the clock, ends a run, so that a seed always gives the same one. */
const RUNS_A_SECOND = 50_000;
const UPSTREAM_ID = 0x5a5a;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const long = (letter) => [...times(3, () => letter.repeat(63)), letter.repeat(49), 'cdn', 'example'];

const EXCHANGES = [
  { asked: 'cdn.example', answers: [address(ASKED, '192.0.2.2'), address('other.example', '192.0.2.4')] },
  {
    asked: 'A.b.CDN.example',
    answers: [address('end.test', '192.0.2.2'), alias('mid.test', 'end.test'), alias(ASKED, 'mid.test')],
    extras: [options(4096, words(10, 8, 1, 2, 3, 4))],
  },
  {
    asked: 'six.cdn.example',
    type: TYPE.AAAA,
    answers: times(60, (last) => record(ASKED, TYPE.AAAA, Buffer.alloc(16, last))),
  },
  {
    asked: 'many.example',
    answers: times(200, (last) => address(ASKED, `192.0.2.${last}`)),
    extras: [options(600)],
  },
  {
    asked: long('a'),
    answers: [alias(ASKED, long('b')), address(long('b'), '192.0.2.2')],
    extras: [options(0)],
  },
  { asked: 'n0.example', answers: times(35, (step) => alias(`n${step}.example`, `n${step + 1}.example`)) },
  {
    asked: 'www.Shop.cdn.example',
    answers: [
      alias(ASKED, 'shop.cdn.example'),
      alias('shop.cdn.example', 'a.edge.cdn.example'),
      alias('a.edge.cdn.example', 'b.a.EDGE.cdn.example'),
      address('b.a.edge.cdn.example', '192.0.2.2'),
    ],
  },
  { asked: 'loop.example', answers: [alias(ASKED, ASKED)] },
  { asked: ['x\x03cdn', 'example'], answers: [address(ASKED, '192.0.2.2')] },
  {
    asked: 'text.example',
    type: TYPE.TXT,
    answers: times(2, () => record(ASKED, TYPE.TXT, Buffer.alloc(228, 227))),
  },
];

/** Whether the run found nothing. The same seed finds the same again. */
export function fuzzDns(folder, seconds, seed) {
  const seeds = EXCHANGES.map((exchange, index) => {
    const query = message({ ...exchange, answers: [] });
    const answer = message({ ...exchange, id: UPSTREAM_ID, flags: FLAGS.ANSWER });
    writeFileSync(`${folder}/exchange-${index}`, Buffer.concat([words(query.length), query, answer]));
    return `${folder}/exchange-${index}`;
  });
  execFileSync('cc', [...BUILD.split(' '), '-iquote', NATIVE, ...SOURCES, '-o', `${folder}/dns`], {
    stdio: 'inherit',
  });
  const runs = Math.round(seconds * RUNS_A_SECOND);
  const { status, stdout, stderr } = spawnSync(`${folder}/dns`, [runs, seed, ...seeds], { encoding: 'utf8' });
  console.log(status === 0 ? `dns: ${runs} inputs, ${stdout}, no finding` : stderr.slice(-8000));
  return status === 0;
}
