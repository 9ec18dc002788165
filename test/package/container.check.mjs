// The supervisor and the profiles inside a real container.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { installed, needs, node, ROOT, run, scratch } from '../support/harness.mjs';
import { LIKE_DOCKER } from '../support/machines.mjs';
import { probe } from '../support/probes.mjs';

/** Podman keeps its state in the test's folder. crun wants one kind of cgroups, so it gets mounts of its own. */
function inPodman(user, script, prefix = []) {
  const state = scratch();
  const rootfs = `${state}/rootfs`;
  fs.mkdirSync(`${rootfs}/work`, { recursive: true });
  fs.chmodSync(`${rootfs}/work`, 0o777);
  // For a user without an account, Podman would make the working folder the home.
  fs.mkdirSync(`${rootfs}/etc`);
  fs.writeFileSync(`${rootfs}/etc/passwd`, 'root:x:0:0::/home:/bin/sh\nuser:x:4242:4242::/home:/bin/sh\n');
  for (const name of ['bin', 'lib', 'lib64', 'sbin']) fs.symlinkSync(`usr/${name}`, `${rootfs}/${name}`);
  const options = `--root ${state}/root --runroot ${state}/run --tmpdir ${state}/tmp --storage-driver vfs --cgroup-manager cgroupfs
    --events-backend none --runtime crun run --rm --network none --cgroups=disabled --ulimit nofile=1024:1024 --ulimit nproc=1024:1024
    --user ${user} --workdir /work --tmpfs /tmp -e HOME=/home -e PATH=${installed().root}/bin:/opt:/usr/bin
    -v /usr:/usr:ro -v ${node()}:/opt/node:ro -v ${installed().project}:${installed().project}:ro --rootfs ${rootfs}`;
  const prepare = 'mount -t cgroup2 -o ro none /sys/fs/cgroup && exec podman "$@"';
  return run('unshare', [
    '--mount',
    'sh',
    '-c',
    prepare,
    'sh',
    ...options.split(/\s+/),
    ...prefix,
    'sh',
    '-c',
    script,
  ]);
}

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
    const { stdout, stderr } = await inPodman(user, script, refusals?.());
    assert.equal(stdout, '0 0 0 0\n0 0 13 13\n', stderr);
  });
}
