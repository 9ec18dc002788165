import { readFileSync } from 'node:fs';

/** A `.json` file's value, or the list of a `.jsonl` file's values. */
export function readVectors(name) {
  const text = readFileSync(new URL(name, import.meta.url), 'utf8');
  if (name.endsWith('.json')) return JSON.parse(text);
  return text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
}
