// Whether parsing stays linear.
import { PrivSet, parseSpec } from 'ppriv/model';
import { pairedRatios } from './pairs.mjs';

const KINDS = {
  names: [PrivSet.parse, 'net_access,!PRIV_PROC_FORK,'],
  rules: [parseSpec, '{file_read,file_write}:/srv/app/data/*,!proc_exec,'],
};

export async function benchParse() {
  const rows = [];
  for (const [kind, [parse, piece]] of Object.entries(KINDS)) {
    const timeOf = (count) => {
      const text = piece.repeat(count);
      return () => {
        const start = performance.now();
        for (let round = 0; round < 3; round++) parse(text);
        return performance.now() - start;
      };
    };
    const ratios = await pairedRatios(41, timeOf(5000), timeOf(500));
    rows.push({ work: `parsing ten times the ${kind}`, against: 'the shorter text', limit: 12, ratios });
  }
  return rows;
}
