// ppriv --explain FILE, for a compiled file. Nothing of the file is run: its options are planned again.

import { closeSync, constants, existsSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { isCompiled, splitFile } from '../../compile/format';
import { installationRoot, linkFacts, targetOf } from '../../compile/installation';
import { encodeFacts, splitFacts } from '../../host/recording/facts';
import { pathToBytes, pathToText, textToBuffer } from '../../kernel/byte-path';
import { PrivError, printable } from '../../model/errors';
import { ProfileFiles } from '../../profiles/files';
import { type CommandLine, readCommandLine } from '../arguments';
import { callersEnvironment, callersHost } from '../launcher-channel';
import { asJson, print } from '../output';
import type { Origin } from './origin';
import { recordingHost, recordPlan } from './recorded-plan';

interface Verdict {
  /** `null` where this copy of ppriv cannot tell. */
  readonly fresh: boolean | null;
  readonly reason: string | null;
}

/** The first file that a shell would take. */
function findProgram(name: string): Buffer | undefined {
  const folders = callersEnvironment().PATH?.split(':') ?? [];
  const paths = name.includes('/') ? [name] : folders.map((folder) => `${folder || '.'}/${name}`);
  return paths.map(textToBuffer).find((path) => existsSync(path) && statSync(path).isFile());
}

function readIfCompiled(path: Buffer): Buffer | undefined {
  try {
    const head = Buffer.alloc(4096);
    const file = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      return isCompiled(head.subarray(0, readSync(file, head))) ? readFileSync(path) : undefined;
    } finally {
      closeSync(file);
    }
  } catch {
    return undefined;
  }
}

function judge({ installation, command, links = [], options }: Origin, stored: Buffer): Verdict {
  const stale = (reason: string): Verdict => ({ fresh: false, reason });
  if (!existsSync(textToBuffer(command))) return stale('ppriv has been moved');
  if (links.some(([link, target]) => (targetOf(link) ?? target) !== target))
    return stale('ppriv has been upgraded');
  if (installation !== pathToText(installationRoot())) {
    const isThere = new ProfileFiles(callersHost()).realPathOf(command) === `${installation}/bin/ppriv`;
    return isThere ? { fresh: null, reason: `only ${command} can tell` } : stale('ppriv has been upgraded');
  }
  try {
    const { facts } = recordPlan(
      readCommandLine(['--explain', ...options]),
      pathToBytes(command),
      recordingHost(),
    );
    const now = splitFacts(encodeFacts([...facts, ...linkFacts(links)]));
    const [, changed] = [...splitFacts(stored)].find(([fact]) => !now.has(fact)) ?? [];
    if (changed !== undefined) return stale(`because of ${pathToText(changed)}`);
    const never = facts.find(({ kind }) => kind === 'never');
    return never ? stale(pathToText(never.subject)) : { fresh: true, reason: null };
  } catch (error) {
    return stale(`and that fails: ${(error as Error).message}`);
  }
}

const quoted = (word: string): string =>
  /^[\w@=,./:+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

/** False if the command is no compiled file. */
export function describeCompiled({ operands: [name = ''], json }: CommandLine): boolean {
  const path = findProgram(name);
  const file = path && readIfCompiled(path);
  if (!file) return false;
  const sections = splitFile(file);
  if (!sections) throw new PrivError('EINVAL', `${printable(name)} is damaged: compile it again`);
  const origin = JSON.parse(sections.origin.toString().replaceAll('\0', '')) as Origin;
  const { fresh, reason } = judge(origin, sections.facts);
  const { links: _, ...shown } = origin;
  const state = fresh === null ? 'unknown' : fresh ? 'fresh here' : 'made afresh here';
  const lines = [
    `Options   ${origin.options.map(quoted).join(' ') || 'none'}`,
    `Compiled  by ppriv ${origin.version} (${origin.installation}), in ${origin.folder ?? 'a removed folder'}`,
    `Plan      ${state}${reason === null ? '' : `: ${reason}`}`,
  ];
  print(json ? [asJson({ ...shown, fresh, reason })] : lines.map(printable));
  return true;
}
