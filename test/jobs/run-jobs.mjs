// Runs a whole list of jobs in one launch under @workspace, and then tries the denials in that same launch.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { USER } from '../profiles/home.mjs';
import { folderWith } from '../support/arena.mjs';
import { needs, ROOT, run } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { GIT, PROJECT } from './jobs.mjs';

const HOME = {
  '.ssh/id': 'made-up',
  '.gitconfig': '[user]\nname = a\nemail = a@example.com\n[init]\ndefaultBranch = main\n',
};
const DENIED = {
  settings: 'echo >>.git/config',
  hook: 'echo >.git/hooks/pre-commit',
  link: 'ln -s ~/.gitconfig .git/MERGE_MSG',
  grants: 'mkdir .ppriv',
  secret: 'cat ~/.ssh/id',
  home: 'echo >~/.bashrc',
};

/** Every machine, user, and kind of project. `isInTmp` puts it below a folder like /tmp that may be written. */
export const SETTINGS = MACHINES.flatMap((machine) =>
  [ROOT, USER].flatMap((user) =>
    [false, true].flatMap((hasEnv) => [false, true].map((isInTmp) => ({ machine, user, hasEnv, isInTmp }))),
  ),
);

export const nameOf = ({ machine, user, hasEnv, isInTmp }) =>
  [machine.name, user.name, hasEnv ? 'a .env' : 'no .env', ...(isInTmp ? ['below /tmp'] : [])].join(', ');

export const needsOf = (jobs, ...more) =>
  needs(...new Set(Object.values(jobs).flatMap((job) => job.needs)), ...more);

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** It prints a line for each job and each denial, and the output of a job that fails. */
function scriptOf(jobs, denied) {
  const job = ([name, { script }]) =>
    `if log=$(sh -ex -c ${quoted(script)} 2>&1); then echo "${name} works"; else echo "$log" | tail -n 12; fi`;
  const attempt = ([name, script]) => `(${script}) 2>/dev/null || echo "${name} denied"`;
  const lines = [
    ...Object.keys(jobs).map((name) => `${name} works\n`),
    ...Object.keys(denied).map((name) => `${name} denied\n`),
  ];
  return {
    script: [...Object.entries(jobs).map(job), ...Object.entries(denied).map(attempt)].join('\n'),
    expected: lines.join(''),
  };
}

/** `machine` needs only a `ppriv`. `top` holds all that is made. */
export async function runJobs(jobs, { machine, user, hasEnv, isInTmp }) {
  const below = (folder, files) => Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]);
  const work = isInTmp ? 'tmp/work' : 'home';
  const files = { ...PROJECT, ...(hasEnv && { '.env': 'made-up' }) };
  const top = folderWith(user, Object.fromEntries([...below('home', HOME), ...below(`${work}/app`, files)]));
  const env = { HOME: `${top}/home`, ...(isInTmp && { TMPDIR: `${top}/tmp` }) };
  if (isInTmp) fs.chmodSync(env.TMPDIR, 0o1777);
  const plainly = async (script) => {
    const { status, stderr } = await run('sh', ['-ec', script], { user, env, cwd: `${top}/${work}/app` });
    assert.equal(status, 0, stderr);
  };
  const confined = async (folder, { script, expected }) => {
    const rules = isInTmp ? `@workspace,{file_write}:${top}/tmp/*` : '@workspace';
    const options = { user, env, cwd: `${top}/${work}/${folder}`, top };
    const { stdout, stderr } = await machine.ppriv(['-e', '-r', rules, 'sh', '-c', script], options);
    assert.equal(stdout, expected, stdout + stderr);
    return stderr;
  };

  await plainly(`git init -q; git add -f . ':!.env' ':!node_modules'; git commit -qm first; git worktree add -q ../linked
    ${hasEnv ? 'cp .env ../linked' : ''}`);
  assert.equal(await confined('linked', scriptOf({ git: { script: GIT } }, {})), '');
  const denied = { ...DENIED, ...(hasEnv && { '.env': 'cat .env' }) };
  const told = await confined('app', scriptOf(jobs, denied));
  // Only the attempts are told of.
  assert.deepEqual(
    told
      .split('\n')
      .filter((line) => !/^$|\/(\.git\/(config|hooks\/pre-commit|MERGE_MSG)|\.ppriv)\b/.test(line)),
    [],
  );
  await plainly(Object.values(denied).join('\n'));
}
