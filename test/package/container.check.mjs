// The supervisor and the profiles inside a real container.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { installed, needs, ROOT } from '../support/harness.mjs';
import { LIKE_DOCKER } from '../support/machines.mjs';
import { inPodman } from '../support/podman.mjs';
import { probe } from '../support/probes.mjs';

/** Podman's filter allows namespaces and pidfd_getfd, so Docker's refusals are added from inside. */
function withDockersRefusals() {
  const [program, ...args] = LIKE_DOCKER.prefix();
  const inside = `${installed().project}/machine`;
  fs.copyFileSync(program, inside);
  return [inside, ...args];
}

for (const [user, refusals] of [['0'], ['4242:4242'], ['0', withDockersRefusals]]) {
  test(`@offline works in Podman, as ${user}${refusals ? ", with Docker's refusals" : ''}`, {
    skip: needs(ROOT, 'podman'),
  }, async () => {
    const actions = 'listen_at=::,0 own_port_of=127.0.0.1 tcp_to=127.0.0.1,8080 set_fchmodat=/tmp/file';
    const script = `touch /tmp/file; sleep 600 | ${probe()} --wait listen_at=127.0.0.1,8080 > log &
      until grep -qs ready log; do sleep 0.05; done
      ${probe()} ${actions} | xargs; ppriv -e -r @offline ${probe()} ${actions} | xargs`;
    const { stdout, stderr } = await inPodman(user, [...(refusals?.() ?? []), 'sh', '-c', script]);
    assert.equal(stdout, '0 0 0 0\n0 0 13 13\n', stderr);
  });
}
