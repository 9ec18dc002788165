// A small mutation fuzzer for the parsers. It keeps each input whose outcome has a new shape.
const SEEDS = [
  'basic,!proc_exec,+priv_net_privaddr,-FILE_LINK_ANY',
  'zone,{file_read,file_write}:/srv/a\\,b/*,!{file_read}:?~/.ssh/*',
  // biome-ignore lint/suspicious/noTemplateCurlyInString: a policy's variable
  '# comment\nbasic # another\n{file_write}:${HOME}/x*\n{net_access}:$PORT/tcp\n',
  '{net_access}:8000-8099/tcp,{net_privaddr}\\:53/*,{zone}:/var/*,{all}:53/udp,{proc_exec}:./a b',
].map((text) => Buffer.from(text));

const PIECES = [
  ...',!-+{}:\\*?~/#$. \t\n\r\0\x1b\x85\xa0\u017f\u212a\u2028\u202e\ufeff\u{1f600}',
  ...'all none basic zone priv_ file_read file_write net_access proc_exec file_dac_read __proto__'.split(' '),
  ...'}: /* /tcp /udp 0 1023 65535 65536 $HOME $ODD $EMPTY $PORT $constructor ${ ../'.split(' '),
].map((text) => Buffer.from(text));

const LONGEST = 4096;

export function randomNumbers(seed) {
  let state = seed || 1;
  return (below) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % below;
  };
}

function mutate(input, corpus, random) {
  const from = random(input.length + 1);
  const other = corpus[random(corpus.length)];
  const slice = other.subarray(random(other.length + 1)).subarray(0, random(24));
  const kind = random(64);
  if (kind === 0) return Buffer.from(`${random(2) ? '\ufeff' : ''}${input}`, 'utf16le').subarray(0, LONGEST);
  if (kind === 1) return Buffer.concat([input, ...Array(random(200)).fill(slice)]).subarray(0, LONGEST);
  const inserted =
    kind < 36 ? PIECES[random(PIECES.length)] : kind < 48 ? slice : kind < 52 ? [random(256)] : [];
  const removed = [0, 0, 1, random(32)][random(4)];
  return Buffer.concat([input.subarray(0, from), Buffer.from(inserted), input.subarray(from + removed)]);
}

/** Runs `check` on mutated inputs, until the time or the count is reached. Gives the counts, and the first input that failed. */
export function fuzzText(check, { seconds, inputs, seed }) {
  const random = randomNumbers(seed);
  const byShape = new Map();
  let corpus = SEEDS;
  let runs = 0;
  for (const end = Date.now() + 1000 * seconds; Date.now() < end && runs < inputs; runs++) {
    let input = corpus[random(corpus.length)];
    for (let steps = 1 + random(4); steps > 0; steps--) input = mutate(input, corpus, random);
    try {
      const shape = check(input);
      if (byShape.get(shape)?.length <= input.length) continue;
      corpus = [...SEEDS, ...byShape.set(shape, input).values()];
    } catch (error) {
      return { runs, shapes: byShape.size, finding: { input, error } };
    }
  }
  return { runs, shapes: byShape.size };
}
