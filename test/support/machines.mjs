// The machines that most users have, imitated by their refusals (see machine.c):
//
//   for (const machine of MACHINES) await machine.ppriv(['-r', '@offline', '-e', 'true'], { user });
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installed, once, run, scratch, start } from './harness.mjs';

const imitator = once(() => {
  const program = join(scratch(), 'machine');
  execFileSync('cc', ['-o', program, fileURLToPath(new URL('machine.c', import.meta.url))]);
  return program;
});

/** `prefix()` gives the words to put before a command. `start`, `run` and `ppriv` are as in the harness. */
function machine(name, kind) {
  const prefix = () => (kind ? [imitator(), kind] : []);
  const there = (launch, file, args, options) => {
    const [first, ...rest] = [...prefix(), file, ...args];
    return launch(first, rest, options);
  };
  return {
    name,
    refusesMounts: Boolean(kind),
    prefix,
    start: (file, args = [], options = {}) => there(start, file, args, options),
    run: (file, args = [], options = {}) => there(run, file, args, options),
    ppriv: (args, options) => there(run, installed().bin, args, options),
  };
}

export const PLAIN = machine('plain');
export const LIKE_UBUNTU = machine('like Ubuntu', 'ubuntu');
export const LIKE_DOCKER = machine('like Docker', 'docker');
export const MACHINES = [PLAIN, LIKE_UBUNTU, LIKE_DOCKER];
