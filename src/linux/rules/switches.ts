// What there is to say about each `@` item that turns a mechanism on.
import type { AtItem, Switch } from '../../model/language/at-items';
import type { PrivSet } from '../../model/sets/priv-set';
import type { ItemFinding } from './confinement';
import { ItemRemarks } from './finding';
import type { RuleReach } from './reach';
import { SOCKETS_STAY } from './socket-rules';
import { type LaunchVariables, resolveTmp } from './tmp-folder';

export interface SwitchScene {
  readonly reach: RuleReach;
  /** What the plain items leave. */
  readonly plain: PrivSet;
  readonly launch: LaunchVariables | undefined;
  readonly whyNoSupervisor: () => string | undefined;
}

function loopback(remarks: ItemRemarks, { whyNoSupervisor }: SwitchScene): void {
  const lack = whyNoSupervisor();
  remarks.confined = ['net_access'];
  remarks.needSupervisor(lack, 'TCP ports from 1024 up are open on every host, and for listening');
  remarks.needSupervisor(lack, SOCKETS_STAY);
  if (lack === undefined)
    remarks.say(
      'exact',
      'it reaches its own servers on loopback, and other local programs can reach them too',
    );
}

function strictWrite(remarks: ItemRemarks, { reach, plain, whyNoSupervisor }: SwitchScene): void {
  if (reach.confined.includes('file_write')) {
    remarks.confined = ['file_write'];
    remarks.needSupervisor(
      whyNoSupervisor(),
      'modes, owners, times and attributes can be changed everywhere',
    );
  } else if (plain.has('file_write')) {
    remarks.warn('partial', 'no effect: no rule confines file_write; add one, such as {file_write}:./*');
  } else {
    remarks.removed = ['file_write'];
    remarks.say('exact', 'without file_write, no mode, owner, time or attribute can be changed anywhere');
  }
}

const SWITCH_RULES: Readonly<Record<Switch, (remarks: ItemRemarks, scene: SwitchScene) => void>> = {
  '@loopback': loopback,
  '@strict-write': strictWrite,
  '@mask': (remarks) => remarks.skip('this build cannot mask paths', 'denials are held by Landlock alone'),
  '@tmp': (remarks, { reach, launch }) => resolveTmp(remarks, reach, launch),
};

export function resolveSwitch(item: AtItem, scene: SwitchScene): ItemRemarks {
  const remarks = new ItemRemarks(item);
  SWITCH_RULES[item.text as Switch](remarks, scene);
  return remarks;
}

export function itemFindingOf({ item, caveats, confined, removed, step }: ItemRemarks): ItemFinding {
  return { item, caveats, confined, removed, step };
}
