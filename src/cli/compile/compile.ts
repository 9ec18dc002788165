// ppriv --compile

import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { anchoredPolicy, anchoredRules } from '../../compile/anchor';
import { joinFile } from '../../compile/format';
import {
  commandIn,
  installationRoot,
  linkFacts,
  linksTo,
  placesOfPpriv,
  startedAs,
} from '../../compile/installation';
import { type Draft, refuseToReplace, writeWhole } from '../../compile/output-file';
import { mayChange, mayEdit } from '../../compile/writable';
import { encodeFacts, encodeTexts } from '../../host/recording/facts';
import type { RecordingHost } from '../../host/recording/recording-host';
import { hostSystem } from '../../host/this-process';
import { ARCH } from '../../kernel/addon';
import { pathToBytes, pathToText } from '../../kernel/byte-path';
import { encodePlan } from '../../kernel/encode';
import { printable } from '../../model/errors';
import { launcherPath } from '../../planner/launcher';
import { ProfileFiles } from '../../profiles/files';
import type { CommandLine } from '../arguments';
import { invocation } from '../invocation';
import { callersHost, launcherChannel } from '../launcher-channel';
import { complain } from '../output';
import type { Origin } from './origin';
import { policiesRead, type RecordedPlan, recordingHost, recordPlan } from './recorded-plan';

declare const PACKAGE_VERSION: string;

function optionsOf({ policies, rules, changes, user, bestEffort, debug }: CommandLine): string[] {
  const each = (option: string, values: readonly string[]): string[] =>
    values.flatMap((value) => [option, value]);
  return [
    ...each('--policy', policies),
    ...each('-r', rules),
    ...each('-s', changes),
    ...each('-u', user === undefined ? [] : [user]),
    ...(bestEffort ? ['--best-effort'] : []),
    ...(debug ? ['-D'] : []),
  ];
}

function planFor(line: CommandLine, command: string, host: RecordingHost): RecordedPlan {
  try {
    return recordPlan(line, command, host);
  } finally {
    // The planner sees the empty draft in place of the output, so its own error would name the wrong cause.
    refuseToReplace(line.output as string, [
      ...policiesRead(host).map(pathToText),
      pathToText(command),
      launcherPath(callersHost()),
    ]);
  }
}

function compile(line: CommandLine, draft: Draft, say: (warning: string) => void): Uint8Array {
  const startedFrom = pathToBytes(invocation().launcher?.startedFrom ?? '/');
  const command = commandIn(startedFrom);
  const started = startedAs(startedFrom) ?? command;
  // A first plan may make private folders and copies of settings, and so put its own facts out of date.
  planFor(line, command, recordingHost(draft));
  const host = recordingHost(draft);
  const { plan, warnings, facts } = planFor(line, command, host);
  const links = linksTo(started);
  const isRewritable = mayChange(plan, draft.path, draft.becomes);
  const never = facts.find(({ kind }) => kind === 'never');
  const name = printable(line.output as string);
  for (const warning of warnings) say(warning);
  if (never) say(`${name} will plan afresh at each start: ${printable(pathToText(never.subject))}`);
  const linksToFile = linksTo(pathToBytes(anchoredPolicy(dirname(line.output as string))));
  const exposed =
    isRewritable || linksToFile.some(([link]) => mayChange(plan, link))
      ? [name]
      : policiesRead(host)
          .map(pathToText)
          .filter((file) => mayEdit(plan, pathToBytes(anchoredPolicy(file))))
          .map(printable);
  for (const file of exposed)
    say(
      `the command can rewrite ${file}, and so loosen later runs: put it where the policy lets nothing be written`,
    );
  const options = optionsOf(line);
  const origin: Origin = {
    version: PACKAGE_VERSION,
    installation: pathToText(installationRoot()),
    command: pathToText(command),
    links,
    folder: new ProfileFiles(callersHost()).realPathOf('.') ?? null,
    options,
  };
  const { places, installation } = placesOfPpriv(plan, [started, command], !isRewritable);
  return joinFile(readFileSync(launcherPath(callersHost())), {
    options: encodeTexts(options.map(pathToBytes)),
    warnings: encodeTexts(warnings.map((warning) => pathToBytes(`ppriv: ${warning}\n`))),
    places: encodeFacts(places),
    installation: encodeFacts(installation),
    facts: encodeFacts([...linkFacts(links), ...facts]),
    plan: encodePlan([...plan.steps, { op: 'exec', first: 0, hint: '' }], ARCH),
    origin: Buffer.from(JSON.stringify(origin)),
  });
}

export function compileLaunch(given: CommandLine): void {
  launcherChannel();
  const line = {
    ...given,
    policies: given.policies.map(anchoredPolicy),
    rules: given.rules.map((text) => anchoredRules(text, hostSystem())),
  };
  const warnings: string[] = [];
  writeWhole(line.output as string, (draft) => compile(line, draft, (warning) => warnings.push(warning)));
  for (const warning of warnings) complain(warning);
}
