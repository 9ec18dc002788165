// What a version of ppriv makes of stored data, in a form that does not depend on the machine.
import { copyFileSync, readdirSync } from 'node:fs';
import { ORDINARY, run, scratch } from '../support/harness.mjs';

/** For each policy of a folder: the privileges that it holds everywhere, and its rules. */
export async function readPolicies(bin, folder) {
  const cwd = scratch(ORDINARY);
  const names = readdirSync(folder).filter((name) => name.endsWith('.priv'));
  for (const name of names) copyFileSync(`${folder}/${name}`, `${cwd}/${name}`);
  const read = {};
  for (const name of names) {
    const env = { HOME: '/home/someone', PORT: '8443' };
    const { stdout, stderr } = await run(bin, ['--explain', '--json', '--policy', name], {
      user: ORDINARY,
      cwd,
      env,
    });
    if (!stdout) throw new Error(stderr);
    const { privileges, rules } = JSON.parse(stdout);
    read[name] = {
      held: privileges.flatMap(({ name, held }) => (held ? name : [])).join(),
      rules: rules.map(({ rule }) => rule.replace(/(?<=\.cache\/ppriv\/)[^/*]+/, 'PROJECT')),
    };
  }
  return read;
}

export function readCredential(credential) {
  const { uid, gid, groups, aware, effective, inheritable, permitted, limit } = credential;
  return { uid, gid, groups, aware, sets: [effective, inheritable, permitted, limit].map(String) };
}
