// What to change in the options so that what was denied is allowed.

import { parentPath } from '../../linux/kernel/byte-path';
import type { Confinement } from '../../linux/rules/confinement';
import { printable } from '../../model/errors';
import { formatRule, type Rule } from '../../model/language/rule';
import type { PrivilegeName } from '../../model/sets/illumos';
import type { PrivSet } from '../../model/sets/priv-set';
import type { Folders } from '../folders';
import { isWithin, spell } from '../folders';
import { type Need, type Target, withCompanions } from '../need';
import { isPathPrivilege, PATH_PRIVILEGES, PathRules } from '../path-rules';
import { readEntry } from '../places';
import { changesWith, shellWord } from './options';

interface KnownRule extends Rule {
  readonly text: string;
  /** Real, and a byte in each character. */
  readonly path: string;
}

function coversTarget({ object, path }: KnownRule, target: Target): boolean {
  if (object.kind === 'port' || target.kind === 'port') {
    if (object.kind !== 'port' || target.kind !== 'port') return false;
    if (target.protocol === 'udp') return object.protocol !== 'tcp';
    return object.protocol !== 'udp' && object.first <= target.port && target.port <= object.last;
  }
  if (isWithin(target.path, path) || (object.match === 'prefix' && target.path.startsWith(path))) return true;
  // A folder above a denied path is granted in pieces, never as a whole.
  return (
    target.scope !== 'file' && isWithin(path, target.scope === 'tree' ? target.path : parentPath(target.path))
  );
}

export class Advice {
  readonly #confined: readonly string[];
  readonly #rules: readonly KnownRule[];
  readonly #whole = new Set<PrivilegeName | 'all'>();
  readonly #paths: PathRules;
  readonly #ports = new Set<string>();
  readonly #inTheWay = new Set<string>();
  readonly #needed = new Set<PrivilegeName>();
  readonly #givenUp = new Set<PrivilegeName>();
  readonly #available: PrivSet;

  /** `available`: what ppriv was started with. */
  constructor({ confined, findings }: Confinement, available: PrivSet, command: number, folders: Folders) {
    this.#paths = new PathRules(folders, command);
    this.#confined = confined;
    this.#available = available;
    this.#rules = findings.map(({ rule, path }) => ({ ...rule, text: formatRule(rule), path: path ?? '' }));
  }

  add({ privilege, target, withAll }: Need): void {
    const obstacles = this.#obstaclesTo(privilege, target);
    const takesRule =
      this.#confined.includes(privilege) || privilege === 'file_read' || privilege === 'file_write';
    this.#needed.add(privilege);
    if (obstacles.length > 0) for (const { text } of obstacles) this.#inTheWay.add(text);
    else if (takesRule && target?.kind === 'path' && isPathPrivilege(privilege))
      this.#paths.add(privilege, target);
    else if (takesRule && target?.kind === 'port') {
      const object = {
        kind: 'port',
        first: target.port,
        last: target.port,
        protocol: target.protocol,
      } as const;
      this.#ports.add(formatRule({ deny: false, privileges: [privilege], object }));
    } else for (const name of withAll ? (['all'] as const) : withCompanions(privilege)) this.#whole.add(name);
  }

  /** For a privilege that the command took from itself. */
  addGivenUp(privilege: PrivilegeName): void {
    this.#givenUp.add(privilege);
  }

  /** `changes` are the -s options that were given. */
  lines(changes: readonly string[]): string[] {
    const whole = this.#whole.has('all') ? ['all'] : [...this.#whole].sort();
    const { options, replaces } = changesWith(changes, whole);
    for (const rule of this.#newRules()) options.push('-r', rule);
    const lacking = [...this.#needed].filter((name) => !this.#available.has(name)).sort();
    return [
      lacking.length > 0 &&
        `ppriv itself lacks ${lacking.join(', ')}, and cannot grant that: start it as root, outside any sandbox, with -u for the user`,
      this.#givenUp.size > 0 &&
        `the command gave up ${[...this.#givenUp].sort().join(', ')} by itself: grant that in its own specification`,
      this.#inTheWay.size > 0 &&
        `to allow what was denied, remove or narrow: ${[...this.#inTheWay].map(printable).join(' ')}`,
      options.length > 0 &&
        `to allow what was denied, ${replaces ? 'use in place of -s' : 'add'}: ${options.map(shellWord).join(' ')}`,
    ].filter((line) => line !== false);
  }

  /** The rules that no further option outweighs. */
  #obstaclesTo(privilege: PrivilegeName, target: Target | undefined): readonly KnownRule[] {
    if (!this.#confined.includes(privilege)) return [];
    const own = this.#rules.filter(({ privileges, deny }) =>
      privileges === 'all' ? deny : privileges.includes(privilege),
    );
    if (!target) return own;
    const denials = own.filter((rule) => rule.deny && coversTarget(rule, target));
    // Beside denials alone, a first grant would take the privilege away everywhere else.
    return denials.length === 0 && own.every(({ deny }) => deny) ? own : denials;
  }

  #newRules(): string[] {
    const privileges = PATH_PRIVILEGES.filter((name) => !this.#whole.has(name));
    this.#paths.merge(privileges);
    const paths = this.#paths.rules(privileges).map(({ path, isTree, privileges }) => {
      const object = {
        ...spell(path, isTree, { working: undefined, home: undefined }),
        optional: !readEntry(path),
      };
      return formatRule({ deny: false, privileges, object });
    });
    return [...new Set(paths), ...[...this.#ports].sort()];
  }
}
