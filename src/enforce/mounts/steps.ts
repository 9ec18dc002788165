// The steps that make mounts: a private /proc, and those of `@mask`.

import { CLONE } from '../../kernel/constants';
import type { Mask, Step } from '../../kernel/encode';
import type { PrivateProc } from '../../kernel/features';
import { RAISE_TOOLS } from '../credentials/steps';

const MOUNT = { NOSUID_NODEV_NOEXEC: 2 | 4 | 8, RECURSIVE_SLAVE: 0x4000 | 0x80000 };

/** Together with a Landlock domain, this hides every process but the command's own. */
export function mountPrivateProc({ points, workingFolder }: Omit<PrivateProc, 'leavesAnother'>): Step[] {
  const mount = (point: string): Step => ({
    op: 'call',
    call: 'mount',
    args: ['proc', point, 'proc', MOUNT.NOSUID_NODEV_NOEXEC, 'hidepid=ptraceable'],
  });
  return [
    RAISE_TOOLS,
    { op: 'call', call: 'unshare', args: [CLONE.NEWNS] },
    { op: 'call', call: 'mount', args: [0, '/', 0, MOUNT.RECURSIVE_SLAVE] },
    ...points.map(mount),
    ...(workingFolder ? [{ op: 'call', call: 'chdir', args: [workingFolder] } as const] : []),
  ];
}

export function maskSteps(masks: readonly Mask[]): Step[] {
  if (masks.length === 0) return [];
  return [{ op: 'label', text: 'cannot make the mounts of @mask' }, RAISE_TOOLS, { op: 'mask', masks }];
}
