// Standing limits and side effects that belong to no one privilege. Pure.

import type { Plan } from '../enforce/plan';
import { CAP, SECUREBIT } from '../kernel/constants';
import { FIRST_ABI } from '../kernel/landlock';

export function notesOn(plan: Plan): string[] {
  const { credential, thread, ledger } = plan.outcome;
  const { guards } = ledger;
  const inDomain = guards.includes('domain');
  const notes: [applies: boolean, note: string][] = [
    [
      credential.uid.includes(0),
      "A uid is still 0, so the process owns root's files, whatever its privileges. Give it a user, such as nobody.",
    ],
    [
      thread.noNewPrivs || (thread.securebits & SECUREBIT.NOROOT) !== 0,
      'sudo and other set-uid programs no longer gain privileges.',
    ],
    [
      guards.includes('namespaces'),
      'New user namespaces and setns are refused, so browser sandboxes and rootless containers fail.',
    ],
    [
      guards.includes('terminal') && !guards.includes('namespaces'),
      'User namespaces stay open, and in one it has many privileges over what it owns. Taking cap_sys_admin from Limit closes them.',
    ],
    [
      guards.includes('handles') && credential.permitted.has('file_dac_read'),
      'Opening files by handle is refused.',
    ],
    [
      inDomain && (thread.permitted & CAP.SYS_ADMIN) !== 0n,
      'The process is in a Landlock domain, which forbids mounting even with cap_sys_admin.',
    ],
    [
      plan.drop.isPermanent && !inDomain,
      "Without Landlock, the process can write to the memory of its user's other processes, and act through them.",
    ],
    [
      inDomain && plan.features.landlockAbi < FIRST_ABI.REFER,
      "This kernel's Landlock refuses every rename and hard link from one folder to another.",
    ],
    [
      guards.includes('othersLimits'),
      plan.features.landlockAbi >= FIRST_ABI.SCOPES
        ? "The supervisor guards git's files, so the command can signal no process outside, and set no other's limits."
        : "The supervisor guards git's files, so the command can set no other process's limits. Before Linux 6.12 it can kill the supervisor, and then change no file.",
    ],
    [guards.includes('terminal'), 'Typing into the terminal (TIOCSTI) and 32-bit system calls are refused.'],
  ];
  return notes.filter(([applies]) => applies).map(([, note]) => note);
}
