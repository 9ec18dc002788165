// A call that the supervisor's filter lacks would kill it, perhaps only on a path that no test takes.
import { callsNamed } from '../build/layouts.mjs';

/** `files` are pairs of a path from native/ and a text. Returns a sentence for each fault. */
export function unlistedCalls(files, layouts) {
  const listed = ['SUPERVISOR_CALLS', 'CALLS_OUTSIDE_FILTER'].flatMap((name) => callsNamed(layouts, name));
  return files
    .filter(([path]) => /^(supervisor|base)\//.test(path))
    .flatMap(([path, text]) =>
      [...text.matchAll(/\bsys\(\s*(?:__)?NR_(\w+)/g)]
        .map(([, name]) => name.toLowerCase())
        .filter((call) => !listed.includes(call))
        .map(
          (call) => `native/${path} calls ${call}: list it as src/kernel/layouts/supervisor-calls.ts says`,
        ),
    );
}
