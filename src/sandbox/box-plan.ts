// The plan that all commands of a box start from. It is made anew when the files that it rests on have changed.

import { dirname } from 'node:path';
import type { Plan } from '../enforce/plan';
import type { FolderChild, Host } from '../host/host';
import { LiveHost } from '../host/live';
import { readThread } from '../host/probe';
import { exclusively, hostSystem } from '../host/this-process';
import { ARCH } from '../kernel/addon';
import { pathToBytes, pathToText } from '../kernel/byte-path';
import { encodePlan } from '../kernel/encode';
import { TABLE } from '../kernel/layouts/ending';
import { stateToWords } from '../kernel/thread-state';
import { PrivError, printable } from '../model/errors';
import { formatRule, type Rule } from '../model/language/rule';
import { requestOfEdits } from '../planner/edit-request';
import { specOfOptions } from '../planner/plain-options';
import { demandPossible, planSandbox } from '../planner/plan-sandbox';
import { launcherRuns, planOfLauncher } from '../process/confine';
import { warn } from '../process/warnings';
import { ruleOnPrivateFolder } from '../profiles/private-folders';
import { warningsOf } from '../report/warnings';
import { Answers } from './answers';
import type { Keeper } from './keeper';
import { type BoxSettings, OPTION_NAMES } from './options';

export interface ReadyPlan {
  readonly plan: Plan;
  /** All steps but the table of the timeout, which each command brings along. */
  readonly bytes: Uint8Array;
}

/** What the plan must not change under: it is given each value, and refuses one that differs from the first. */
class Pins {
  readonly #values = new Map<string, string>();

  keep(key: string, value: string, problem: () => string): void {
    if (!this.#values.has(key)) this.#values.set(key, value);
    if (this.#values.get(key) !== value)
      throw new PrivError(
        'ESTALE',
        `${problem()}, which a command may have done: check it, and make a new sandbox`,
      );
  }
}

/**
 * Planning looks into denied folders for links that lead out of them. That of the boxes holds only what commands
 * have made, so it is taken to be empty.
 */
class BoxHost extends LiveHost {
  readonly #boxes: string;
  readonly #pins: Pins;

  constructor({ environment, folder }: BoxSettings, keeper: Keeper, pins: Pins) {
    // That is where @tmp then lies.
    super(Object.setPrototypeOf({ TMPDIR: keeper.folder }, environment), folder);
    [this.#boxes, this.#pins] = [pathToBytes(dirname(keeper.folder)), pins];
  }

  override children(folder: string): readonly FolderChild[] | string {
    return folder === this.#boxes ? [] : super.children(folder);
  }

  override readPolicy(path: string, length: number): Buffer | string {
    const bytes = super.readPolicy(path, length);
    const problem = (): string => `the policy ${printable(pathToText(path))} has changed`;
    this.#pins.keep(
      `policy ${path}`,
      typeof bytes === 'string' ? bytes : `=${bytes.toString('latin1')}`,
      problem,
    );
    return bytes;
  }

  override variableNames(): string[] {
    return Object.keys(Object.getPrototypeOf(this.environment));
  }
}

function rulesOnTmp(folder: string): Rule[] {
  const item = { text: '@tmp', place: { plain: 0, rules: 0 } };
  return [
    ruleOnPrivateFolder(dirname(folder), item, { deny: true }),
    ruleOnPrivateFolder(folder, item, { deny: false, except: true, privateFolder: 'TMPDIR' }),
  ];
}

const stateOf = (host: Host): string => stateToWords(readThread(host)).join();

export class BoxPlan {
  readonly #settings: BoxSettings;
  readonly #keeper: Keeper;
  readonly #pins = new Pins();
  #latest: (ReadyPlan & { readonly answers: Answers; readonly state: string }) | undefined;

  constructor(settings: BoxSettings, keeper: Keeper) {
    [this.#settings, this.#keeper] = [settings, keeper];
  }

  newHost(): Host {
    return new BoxHost(this.#settings, this.#keeper, this.#pins);
  }

  /** After a launcher has found that the files differ from the plan. */
  forget(): void {
    this.#latest = undefined;
  }

  current(): ReadyPlan {
    const host = this.newHost();
    const state = stateOf(host);
    if (this.#latest?.state === state && this.#latest.answers.holdFor(host)) return this.#latest;
    this.forget();
    const answers = new Answers(this.newHost());
    const plan = this.#plan(answers.host);
    const steps = plan.steps.filter((step) => step.op !== 'table' || step.id !== TABLE.ENDING);
    this.#latest = { plan, bytes: encodePlan(steps, ARCH), answers, state };
    return this.#latest;
  }

  #plan(host: Host): Plan {
    const { plain, rules, environment, bestEffort } = this.#settings;
    this.#pinFolder(host);
    const launcher = exclusively(() => planOfLauncher(new LiveHost()));
    const caller = {
      host,
      account: undefined,
      before: launcher.outcome,
      // A rule on /dev/stdout must not open the caller's own log.
      descriptorsOf: this.#keeper.pid,
      policyVariables: environment,
      launcherRuns,
    };
    const spec = specOfOptions(plain, OPTION_NAMES, host, hostSystem());
    const withTmp = { ...spec, rules: [...spec.rules, ...rulesOnTmp(this.#keeper.folder)] };
    const wanted = requestOfEdits({ policies: [], rules: [withTmp, ...rules], changes: [] }, caller);
    const removed = wanted.removed.union(wanted.removed.system.setOf(launcher.drop.sealed));
    const plan = planSandbox({ ...wanted, removed, omitsNotices: true }, caller);
    demandPossible(plan, bestEffort, 'bestEffort');
    this.#pinGrants(plan);
    warn(warningsOf(plan));
    return plan;
  }

  /** A command of a box round this one could otherwise put a link there, and so choose the project. */
  #pinFolder(host: Host): void {
    const { folder } = this.#settings;
    const real = host.realPath(folder);
    const problem = (): string => `${printable(pathToText(folder))} is gone, or now leads elsewhere`;
    this.#pins.keep('folder', typeof real === 'string' ? real : real.path, problem);
  }

  /** A command could otherwise put a link in the place of a granted path, and have the next one get what it leads to. */
  #pinGrants({ request }: Plan): void {
    for (const { rule, location } of request.assignment.policy.rules) {
      if (rule.deny || rule.profile !== undefined || !location) continue;
      const [text, { path }] = [formatRule(rule), location];
      const problem = (): string =>
        `${printable(rule.written ?? text)} now leads to ${printable(pathToText(path))}`;
      this.#pins.keep(`grant ${text}`, path, problem);
    }
  }
}
