// What a version of ppriv makes of stored data, in a form that does not depend on the machine.
import { copyFileSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { ORDINARY, run, scratch } from '../support/harness.mjs';
import { surroundings } from './surroundings.mjs';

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

/**
 * What one policy means in the made-up surroundings: the privileges that it holds everywhere, the rules and warnings that
 * come from its own lines, and what the script of the same name prints under it. Rules of the profiles that it includes are
 * left out, because those may grow.
 */
export async function readSample(bin, path) {
  const { top, options } = surroundings();
  const [text, script] = [readFileSync(path, 'utf8'), path.replace(/\.priv$/, '.sh')];
  copyFileSync(path, `${options.cwd}/sample.priv`);
  const ppriv = async (mode, ...rest) => {
    const { status, stdout, stderr } = await run(bin, [mode, '--policy', 'sample.priv', ...rest], options);
    if (status !== 0) throw new Error(stderr);
    return stdout.replaceAll(top, 'TOP').replace(/(?<=\.cache\/ppriv(-settings)?\/)[\w+.-]+/g, 'NAME');
  };
  // Such rules come from the account's real home folder, from /etc, or from the programs that are installed.
  const isOfMachine = (rule) => /\}:\??\/|^\{env\}:PATH=/.test(rule) && !text.includes(rule);
  const { privileges, rules, warnings } = JSON.parse(await ppriv('--explain', '--json'));
  const own = rules.flatMap(({ rule, origin }) => (origin?.startsWith('sample.priv:') ? rule : []));
  return {
    held: privileges.flatMap(({ name, held }) => (held ? name : [])).join(),
    rules: own.filter((rule) => !isOfMachine(rule)),
    warnsOf: warnings.flatMap((warning) => /^TOP\S+/.exec(warning) ?? []),
    ...(existsSync(script) && { prints: await ppriv('-e', '/bin/sh', '-c', readFileSync(script, 'utf8')) }),
  };
}

export function readCredential(credential) {
  const { uid, gid, groups, aware, effective, inheritable, permitted, limit } = credential;
  return { uid, gid, groups, aware, sets: [effective, inheritable, permitted, limit].map(String) };
}
