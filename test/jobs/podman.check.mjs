// Real jobs under @workspace in a real container that refuses what Docker does.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { ROOT } from '../support/harness.mjs';
import { inPodman } from '../support/podman.mjs';
import { BUILDS, JOBS } from './jobs.mjs';
import { needsOf, runJobs } from './run-jobs.mjs';

const ALL = { ...JOBS, ...BUILDS };
const refused = ['unshare', 'setns', 'mount', 'pidfd_getfd', 'kcmp'];
const who = `${USER.uid}:${USER.gid}`;
const machine = {
  ppriv: (args, { cwd, env, top }) => inPodman(who, ['ppriv', ...args], { cwd, env, shared: top, refused }),
};

test('real jobs in Podman, without namespaces or pidfd_getfd', {
  skip: needsOf(ALL, ROOT, 'podman'),
}, async () => {
  const { stderr } = await inPodman(who, ['unshare', '--user', 'true'], { refused });
  assert.match(stderr, /unshare failed: Operation not permitted/);
  await runJobs(ALL, { machine, user: USER, hasEnv: true, isInTmp: false });
});
