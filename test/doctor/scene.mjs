// A user whose PATH has just the given tools, and a way to ask the doctor about them.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { installed, node, run, scratch, start } from '../support/harness.mjs';
import { PLAIN } from '../support/machines.mjs';

/** The name, size and time of all in a folder. */
const contents = (folder) =>
  ['.', ...fs.readdirSync(folder, { recursive: true })].map((name) => {
    const { size, mtimeMs } = fs.lstatSync(`${folder}/${name}`);
    return `${name} ${size} ${mtimeMs}`;
  });

/** Each tool is the path of a program, or the text of a shell script. */
export function userWith(user, tools = {}, machine = PLAIN) {
  const [commands, home, temporary] = [scratch(), scratch(user), scratch(user)];
  const all = { node: node(), sh: '/bin/sh', 'ppriv-sh': `${installed().bin}-sh`, ...tools };
  for (const [name, tool] of Object.entries(all)) {
    if (tool.startsWith('/')) fs.symlinkSync(tool, `${commands}/${name}`);
    else
      fs.writeFileSync(`${commands}/${name}`, `#!/bin/sh\nPATH=$PATH:/usr/bin:/bin\n${tool}\n`, {
        mode: 0o755,
      });
  }
  const options = (env) => ({
    user,
    cwd: home,
    env: { PATH: commands, HOME: home, TMPDIR: temporary, ...env },
  });
  /** Runs the doctor, after `prefix`, and checks that it leaves nothing. */
  const say = async (words, env, prefix = []) => {
    const before = [contents(home), fs.readdirSync(temporary)];
    const [file, ...rest] = [...prefix, installed().bin, 'doctor', ...words];
    const { status, stdout, stderr } = await machine.run(file, rest, options(env));
    assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
    assert.deepEqual([contents(home), fs.readdirSync(temporary)], before);
    return stdout;
  };
  return {
    home,
    temporary,
    say,
    ask: async (env, prefix) => JSON.parse(await say(['--json'], env, prefix)),
    begin: () => start(installed().bin, ['doctor'], options()),
    async paste(line) {
      const { status, stderr } = await run(
        '/bin/sh',
        ['-c', line],
        options({ npm_config_update_notifier: 'false' }),
      );
      assert.equal(status, 0, stderr);
    },
  };
}

export const statesOf = ({ install, rebuild }) => [install, rebuild];
