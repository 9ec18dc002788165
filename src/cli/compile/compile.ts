// ppriv --compile
import { readFileSync } from 'node:fs';
import { anchoredPolicy, anchoredRules } from '../../compile/anchor';
import { encodeFacts, encodeTexts } from '../../compile/facts';
import { joinFile } from '../../compile/format';
import { commandIn, installationRoot, placesOfPpriv } from '../../compile/installation';
import { type Draft, writeWhole } from '../../compile/output-file';
import { mayChange } from '../../compile/writable';
import { ARCH } from '../../linux/kernel/addon';
import { pathToBytes, pathToText } from '../../linux/kernel/byte-path';
import { encodePlan } from '../../linux/kernel/encode';
import { hostSystem } from '../../linux/state/host';
import { printable } from '../../model/errors';
import { realPathOf } from '../../sandbox/includes';
import { launcherPath } from '../../sandbox/launcher';
import type { CommandLine } from '../arguments';
import { frontChannel } from '../front';
import { invocation } from '../invocation';
import { complain } from '../output';
import type { Origin } from './origin';
import { recordPlan } from './recorded-plan';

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

function compile(line: CommandLine, draft: Draft, say: (warning: string) => void): Uint8Array {
  const command = commandIn(pathToBytes(invocation().front?.startedFrom ?? '/'));
  const { plan, warnings, facts } = recordPlan(line, command, draft);
  const isRewritable = mayChange(plan, draft.path, draft.becomes);
  const never = facts.find(({ kind }) => kind === 'never');
  const name = printable(line.output as string);
  for (const warning of warnings) say(warning);
  if (never) say(`${name} will plan afresh at each start: ${printable(pathToText(never.subject))}`);
  if (isRewritable)
    say(
      `the command can rewrite ${name}, and so loosen later runs: put it where the policy lets nothing be written`,
    );
  const options = optionsOf(line);
  const origin: Origin = {
    version: PACKAGE_VERSION,
    installation: pathToText(installationRoot()),
    command: pathToText(command),
    folder: realPathOf('.') ?? null,
    options,
  };
  const { places, installation } = placesOfPpriv(plan, command, !isRewritable);
  return joinFile(readFileSync(launcherPath()), {
    options: encodeTexts(options.map(pathToBytes)),
    warnings: encodeTexts(warnings.map((warning) => pathToBytes(`ppriv: ${warning}\n`))),
    places: encodeFacts(places),
    installation: encodeFacts(installation),
    facts: encodeFacts(facts),
    plan: encodePlan([...plan.steps, { op: 'exec', first: 0, hint: '' }], ARCH),
    origin: Buffer.from(JSON.stringify(origin)),
  });
}

export function compileLaunch(given: CommandLine): void {
  frontChannel();
  const line = {
    ...given,
    policies: given.policies.map(anchoredPolicy),
    rules: given.rules.map((text) => anchoredRules(text, hostSystem())),
  };
  const warnings: string[] = [];
  writeWhole(line.output as string, (draft) => compile(line, draft, (warning) => warnings.push(warning)));
  for (const warning of warnings) complain(warning);
}
