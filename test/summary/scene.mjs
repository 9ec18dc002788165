// A project in a home folder, in which `ppriv run` is typed into a shell.
import * as fs from 'node:fs';
import { homeOf } from '../profiles/home.mjs';
import { scratch } from '../support/harness.mjs';
import { PLAIN } from '../support/machines.mjs';

export async function projectOf(user, files = {}, machine = PLAIN) {
  const { home } = await homeOf(user, files);
  const [cwd, outside] = [`${home}/project`, scratch(user)];
  const options = { user, cwd, env: { HOME: home, OUT: outside, API_TOKEN: 'made-up-value' } };
  return {
    home,
    cwd,
    outside,
    sh: (line) => machine.run('bash', ['-c', line], options),
    start: (line) => machine.start('bash', ['-c', `exec ${line}`], options),
    records: (name = 'refusals') =>
      (fs.readFileSync(`${cwd}/${name}`, 'utf8').match(/.+/g) ?? []).map((line) => JSON.parse(line)),
  };
}

/** The lines that ppriv has printed, without its name. */
export const summaryIn = (stderr) => stderr.match(/(?<=^ppriv: ).*/gm) ?? [];

/** The command line that does all that the summary advises. */
export function following(stderr, command) {
  const after = (pattern) => summaryIn(stderr).flatMap((line) => pattern.exec(line)?.[1] ?? []);
  return [...after(/run this first: (.*)/), `ppriv run ${after(/, add: (.*)/).join(' ')} ${command}`].join(
    ' && ',
  );
}
