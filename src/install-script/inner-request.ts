// What a script gets inside another ppriv. Linux allows one supervisor, so the outer one judges its sockets and modes.

import type { Sources } from '../planner/edit-request';
import { requestOfEdits } from '../planner/edit-request';
import type { Caller, UnresolvedRequest } from '../planner/plan-sandbox';
import { namesSockets } from '../policy/accesses';

/** It has no network at all. If its file grants a host, it has the outer one's. */
export function innerRequest(sources: Sources, caller: Caller): UnresolvedRequest {
  const hasHosts = requestOfEdits(sources, caller).rules.some(
    ({ deny, object }) => !deny && object.kind === 'port',
  );
  const rules = [...sources.rules, hasHosts ? '@any-host' : '!net_access'];
  const request = requestOfEdits({ ...sources, rules }, caller);
  const { words } = request;
  // The page of @project's installs says what is left to it. Any other sandbox may hold less.
  const isExpected = caller.host.environment.PPRIV === 'project' && !hasHosts;
  return {
    ...request,
    rules: request.rules.filter((rule) => rule.deny || !namesSockets(rule)),
    items: request.items.filter(({ text }) => text !== '@strict-write'),
    ...(words &&
      !isExpected && {
        words: { ...words, misleading: [...words.misleading, { code: 'inner-script', hasHosts }] },
      }),
  };
}
