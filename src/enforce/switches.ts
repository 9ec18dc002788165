// What there is to say about each `@` item that turns a mechanism on.
import type { AtItem, Switch } from '../model/language/at-items';
import type { PrivSet } from '../model/sets/priv-set';
import type { RuleReach } from '../policy/accesses';
import type { ItemFinding } from './assignment';
import type { Masks } from './mounts/wanted-masks';
import { ItemRemarks, showPath } from './notes';
import { SOCKETS_STAY } from './supervisor/sockets';
import { type LaunchVariables, resolveTmp } from './tmp-folder';

export interface SwitchScene {
  readonly reach: RuleReach;
  /** What the plain items leave. */
  readonly plain: PrivSet;
  readonly launch: LaunchVariables | undefined;
  readonly masks: Masks | undefined;
  readonly whyNoSupervisor: () => string | undefined;
}

function loopback(remarks: ItemRemarks, { whyNoSupervisor }: SwitchScene): void {
  const lack = whyNoSupervisor();
  remarks.confined = ['net_access'];
  remarks.needSupervisor(lack, 'TCP ports from 1024 up are open on every host, and for listening');
  remarks.needSupervisor(lack, SOCKETS_STAY);
  if (lack === undefined)
    remarks.say(
      'partial',
      "other local programs can reach its servers, and it can reach one of its user's that joins its port later (SO_REUSEPORT)",
    );
}

function strictWrite(remarks: ItemRemarks, { reach, plain, whyNoSupervisor }: SwitchScene): void {
  if (reach.confined.includes('file_write')) {
    remarks.confined = ['file_write'];
    const lack = whyNoSupervisor();
    remarks.needSupervisor(lack, 'modes, owners, times and attributes can be changed everywhere');
    if (lack === undefined)
      remarks.say(
        'partial',
        'its own terminal can be changed too, and a granted file under all its hard links',
      );
  } else if (plain.has('file_write')) {
    remarks.warn('partial', 'no effect: no rule confines file_write; add one, such as {file_write}:./*');
  } else {
    remarks.removed = ['file_write'];
    remarks.say('exact', 'without file_write, no mode, owner, time or attribute can be changed anywhere');
  }
}

const MOST_FOLDERS_NAMED = 3;

function lossesOf(cutFolders: ReadonlySet<string>): string {
  const folders = [...cutFolders];
  if (folders.length === 0) return 'the names in denied folders can be listed';
  const named = folders.slice(0, MOST_FOLDERS_NAMED).map(showPath).join(', ');
  const git = folders.some((folder) => /\/\.git(\/|$)/.test(folder)) ? ', and git cannot add or commit' : '';
  return `new files do not work directly in ${named} and the other folders on the way to a denial${git}`;
}

function mask(remarks: ItemRemarks, { masks }: SwitchScene): void {
  if (masks?.lack !== undefined) {
    remarks.tell(
      'partial',
      `Landlock alone holds the denials, so ${lossesOf(masks.cutFolders)}; ${masks.lack}`,
    );
  } else if (masks?.covers.length) {
    remarks.step = 'mask';
    remarks.say(
      'exact',
      "without cap_sys_admin it runs in a user namespace, where other users' files seem to be nobody's",
    );
  } else remarks.say('exact', 'no denial needs a mount');
}

const SWITCH_RULES: Readonly<Record<Switch, (remarks: ItemRemarks, scene: SwitchScene) => void>> = {
  '@loopback': loopback,
  '@strict-write': strictWrite,
  '@mask': mask,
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
