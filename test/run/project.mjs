// A project in a home folder with made-up secrets, for `ppriv run`.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { run, scratch } from '../support/harness.mjs';

/** `files` maps paths, which start at the project, to their text. A path that ends in a slash is a folder. */
export function project(machine, user, files = {}, env = {}) {
  const home = scratch(user);
  const cwd = join(home, 'app');
  for (const [path, text] of Object.entries({ './': '', '../.ssh/id': 'key\n', ...files })) {
    fs.mkdirSync(path.endsWith('/') ? join(cwd, path) : dirname(join(cwd, path)), { recursive: true });
    if (!path.endsWith('/')) fs.writeFileSync(join(cwd, path), text);
  }
  execFileSync('chown', ['-R', `${user.uid}:${user.gid}`, home]);
  const options = { user, cwd, env: { HOME: home, ...env } };
  const ppriv = (words, more) => machine.ppriv(words, { ...options, ...more });
  const script = (commands) =>
    commands.map((command) => `if (${command}) >/dev/null 2>&1; then echo yes; else echo no; fi`).join('\n');
  const passing = (commands, { stdout, stderr }) => {
    const answers = stdout.split('\n');
    if (answers.length !== commands.length + 1) throw new Error(stderr);
    return commands.filter((_, index) => answers[index] === 'yes');
  };
  return {
    home,
    cwd,
    ppriv,
    outside: (text) => run('sh', ['-ec', text], options),
    /** Those of the shell commands that succeed after these words of ppriv's. */
    working: async (words, commands, more) =>
      passing(commands, await ppriv([...words, 'sh', '-c', script(commands)], more)),
    workingOutside: async (commands) => passing(commands, await run('sh', ['-c', script(commands)], options)),
  };
}
