// Real jobs under @workspace, with Go and cargo, in every combination of machine, user, .env and /tmp.
import { describe, it } from 'node:test';
import { BUILDS, JOBS } from './jobs.mjs';
import { nameOf, needsOf, runJobs, SETTINGS } from './run-jobs.mjs';

const ALL = { ...JOBS, ...BUILDS };

describe('real jobs', { concurrency: 2 }, () => {
  for (const setting of SETTINGS)
    it(nameOf(setting), { skip: needsOf(ALL, setting.user) }, () => runJobs(ALL, setting));
});
