// What there is to say about each `net_access` rule of a specification that has hosts.
import type { Host } from '../../model/language/hosts';
import { EVERY_HOST, networksOf, type PortsOnNetworks } from '../../policy/networks';
import type { PortRule } from '../landlock/ports';
import { COVERED, type RuleFinding } from '../notes';
import type { PortRange } from './supervision';

export interface HostScene {
  readonly granted: PortsOnNetworks;
  readonly denied: PortsOnNetworks;
  readonly looksUpAll: boolean;
  /** Why there is no supervisor, if so; `udp` then says whether UDP is open in its stead. */
  readonly lack: string | undefined;
  readonly udp: boolean;
}

const EVERY_NAME = 'every name is looked up, and a look-up can carry data out';

function gradeName(finding: RuleFinding, host: Host, scene: HostScene): void {
  finding.say('partial', 'other sites on the same addresses can be reached too');
  if (host.kind === 'wildcard') {
    finding.say(
      'partial',
      `whoever serves ${host.text} sees the names asked for, and chooses their addresses`,
    );
    if (/(^|\.)localhost$/.test(host.text))
      finding.warn('partial', "a wildcard's loopback answers are dropped unless a rule grants localhost too");
  }
  if (scene.looksUpAll) finding.say('partial', `beside a port without a host, ${EVERY_NAME}`);
}

function gradeGrant({ finding, object }: PortRule, scene: HostScene): void {
  const { host, first, last } = object;
  const ports: PortRange = [first, last];
  const networks = networksOf(host);
  const isName = networks.length === 0;
  if ((isName ? [EVERY_HOST] : networks).every((network) => scene.denied.covers(network, ports))) {
    finding.warn('stricter', `no effect: ${COVERED}`);
  } else if (!host) {
    if (last === 0) finding.say('exact', 'it may listen on a free port of every address');
    else finding.say('partial', `it reaches that port on every host; ${EVERY_NAME}`);
  } else if (isName && last === 0) {
    finding.say(host.kind === 'wildcard' ? 'partial' : 'exact', 'it may be looked up, and not connected to');
  } else if (scene.granted.covers(EVERY_HOST, ports)) {
    finding.warn('partial', 'no effect: a rule without a host opens that port on every host');
  } else {
    if (isName) gradeName(finding, host, scene);
    if (first <= 53 && 53 <= last && !scene.looksUpAll)
      finding.say('partial', "a name server there can be asked for any name, unless it is the machine's own");
  }
}

function gradeUnsupervised({ finding, object }: PortRule, lack: string, udp: boolean): void {
  const { deny } = finding.rule;
  if (!object.host)
    finding.say('partial', 'it holds for every host, and listen() on an unbound socket is not checked');
  else finding.skip(lack, deny ? 'denied addresses stay reachable' : "a host's ports are open on every host");
  const opensUdp = 'UDP is open, for looking names up';
  if (udp && object.host) finding.skip(lack, opensUdp);
  else if (udp && !deny) finding.warn('partial', `without a supervisor, ${opensUdp}`);
}

export function gradeHostRule(rule: PortRule, scene: HostScene): void {
  const { finding, object } = rule;
  const { deny } = finding.rule;
  if (object.protocol === 'udp') {
    const why = 'beside hosts, addresses and @loopback, their rules decide which names are looked up';
    finding.warn(deny ? 'partial' : 'stricter', `no effect: ${why}`);
    return;
  }
  if (object.protocol === '*' && !deny && !scene.udp)
    finding.warn('stricter', 'no effect for UDP, which is closed beside hosts, addresses and @loopback');
  if (object.protocol === '*' && deny && scene.udp) finding.say('partial', 'UDP stays open on those ports');
  if (scene.lack !== undefined) gradeUnsupervised(rule, scene.lack, scene.udp);
  else if (!deny) gradeGrant(rule, scene);
  else if (object.host && scene.looksUpAll) finding.say('partial', EVERY_NAME);
}
