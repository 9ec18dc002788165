// The fresh process of differential.test.mjs. It makes the calls and prints the first disagreement, or null.
// It loads as little as it can, since it starts hundreds of times.
const { writeSync } = require('node:fs');
const { current } = require('ppriv');
const libc = require('ppriv/libc');
const { kernelStatus } = require('./status.cjs');

const probeProgram = process.argv[2];
const probe = require(`${probeProgram}.node`);
const SETS = ['Effective', 'Inheritable', 'Permitted', 'Limit'];
const CAPABILITY = { proc_setid: 7, cap_setpcap: 8, net_privaddr: 10, cap_sys_admin: 21, sys_time: 25 };
let model = current();

function predict([name, ...args]) {
  try {
    if (name === 'setpflags') model = model.setAware(args[1] === 1);
    else if (name === 'setgroups') model = model.setgroups(args[1]);
    else if (name !== 'setppriv') {
      const next = model[name](...args);
      // Linux cannot hold an Effective beyond Permitted, which illumos reaches as its last uid 0 goes.
      if (!next.effective.isSubsetOf(next.permitted)) return 'ENOTSUP';
      model = next;
    } else for (const set of args[1] ? [args[1]] : SETS) model = model.setppriv(args[0], set, args[2]);
    return 'ok';
  } catch (error) {
    return error.code;
  }
}

function perform([name, ...args]) {
  const given = name === 'setppriv' ? args.with(2, libc.priv_str_to_set(args[2], ',')) : args;
  return libc[name](...given) === 0 ? 'ok' : libc.errno();
}

function comparisons() {
  const now = current();
  const status = kernelStatus();
  const inKernel = (field) =>
    Object.keys(CAPABILITY).filter((name) => (BigInt(`0x${status[field]}`) >> BigInt(CAPABILITY[name])) & 1n);
  const inModel = (set) => Object.keys(CAPABILITY).filter((name) => set.has(name));
  const works = (request) => probe.attempt(`libc:${request}`) === 0;
  const { priv_ineffect: holds } = libc;
  return {
    'current()': [`${now}`, `${model}`],
    uids: [status.Uid, [...model.uid, model.uid[1]].join('\t')],
    gids: [status.Gid, [...model.gid, model.gid[1]].join('\t')],
    groups: [status.Groups, model.groups.join(' ')],
    CapEff: [inKernel('CapEff'), inModel(model.effective)],
    CapPrm: [inKernel('CapPrm'), inModel(model.permitted)],
    'CapAmb beyond Inheritable': [inKernel('CapAmb').filter((name) => !model.inheritable.has(name)), []],
    'CapBnd beyond Limit': [
      status.NoNewPrivs === '1' ? [] : inKernel('CapBnd').filter((name) => !model.limit.has(name)),
      [],
    ],
    fork: [works('fork'), holds('proc_fork')],
    socket: [works('tcp'), holds('net_access')],
    bind: [works('bind=80'), holds('net_access') && holds('net_privaddr')],
  };
}

/**
 * Linux may pass on less than illumos, but never more. A child has no gate, so a basic privilege is on where
 * it is permitted. That differs only under a real uid 0 that is not aware, and the call warns of it.
 */
function childExcess() {
  if (!libc.priv_ineffect('proc_fork') || !libc.priv_ineffect('proc_exec')) return [];
  const uses = { proc_fork: 'fork', net_access: 'tcp', net_privaddr: 'bind=80', sys_time: 'set_no_time' };
  const { stdout } = require('node:child_process').spawnSync(probeProgram, Object.values(uses));
  const results = `${stdout}`.split('\n');
  const { effective, permitted, system } = model.exec();
  const usable = effective.union(permitted.intersection(system.basic));
  return Object.keys(uses).filter((name, index) => results[index] === '0' && !usable.has(name));
}

function firstDisagreement(calls) {
  for (const [index, call] of calls.entries()) {
    const all = { result: [perform(call), predict(call)], ...comparisons() };
    for (const [what, [found, expected]] of Object.entries(all)) {
      if (`${found}` !== `${expected}`) return { calls: calls.slice(0, index + 1), what, found, expected };
    }
  }
  const excess = childExcess();
  return excess.length > 0 ? { calls, what: 'a child holds more than it inherits', excess } : null;
}

writeSync(1, JSON.stringify(firstDisagreement(JSON.parse(process.argv[3]))));
process.exit(0);
