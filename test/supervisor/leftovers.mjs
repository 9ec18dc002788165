// For the tests of @no-leftovers and of the timeout.
import * as fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const textOf = (path) => {
  try {
    return fs.readFileSync(path, 'utf8');
  } catch {
    return '';
  }
};

/** The letter that ps would show, or '' if there is no such process. */
export const stateOf = (pid) => /\) (\w) /.exec(textOf(`/proc/${pid}/stat`))?.[1] ?? '';
export const isAlive = (pid) => !['', 'Z', 'X'].includes(stateOf(pid));

/** The pid of a descendant with that name. */
export function descendantNamed(root, name) {
  const parents = new Map();
  const named = [];
  for (const pid of fs.readdirSync('/proc').map(Number).filter(Boolean)) {
    const [, own, parent] = /\((.*)\) \w (\d+)/.exec(textOf(`/proc/${pid}/stat`)) ?? [];
    parents.set(pid, Number(parent));
    if (own === name) named.push(pid);
  }
  const isBelow = (pid) => Boolean(pid) && (pid === root || isBelow(parents.get(pid)));
  return named.find(isBelow);
}

export async function until(condition, what) {
  for (const end = Date.now() + 30_000; !(await condition()); await sleep(20))
    if (Date.now() > end) throw new Error(`it never came true that ${what ?? condition}`);
}

/** Shell text that starts three daemons, one of them the child of another, and prints `left PID PID PID TMPDIR`. */
export const DAEMONS = `
  a=$(setsid sh -c 'trap "" TERM HUP; echo $$; exec sleep 600 >/dev/null' 2>/dev/null &)
  b=$(setsid sh -c 'sleep 600 >/dev/null & echo $$ $!; exec sleep 600 >/dev/null' 2>/dev/null &)
  echo left $a $b $TMPDIR`;

export function daemonsIn(text) {
  const [, pids, tmp] = /left (\d+ \d+ \d+) ?(.*)\n/.exec(text);
  return { pids: pids.split(' ').map(Number), tmp };
}
