import { FileView } from '../../host/file-view';
import type { AtItem } from '../../model/language/at-items';
import type { PrivSet } from '../../model/sets/priv-set';
import type { RuleReach } from '../../policy/accesses';
import { grantedPathsOf, grantTarget } from '../../policy/granted-files';
import { findPathTarget, type PathTarget } from '../../policy/locate-rule';
import { type Confinable, type Confinement, type PathGrant, USE } from '../assignment';
import { Masks, type WhyNoMounts } from '../mounts/wanted-masks';
import { denyPathTarget, type PathScene, tellSockets } from './denials';
import { Allowed, tellBoundFolders, tellSplitByMounts, tellUnreadablePrograms } from './limits';
import { LoaderGrants } from './loaders';
import { PremiseList } from './preconditions';
import { PathGrants } from './split-grants';

export interface PathContext {
  /** What the plain items leave. A privilege in it that only denials name starts from everything. */
  readonly plain: PrivSet;
  readonly home: string | undefined;
  /**
   * The process whose descriptors the restricted one will have. Without it, the plan is one that is kept for
   * later: a grant on `/dev/stdout` or `/dev/fd/N` cannot be checked against denials, and gives way to any.
   */
  readonly descriptorsOf?: number | undefined;
}

function grantsFor(targets: readonly PathTarget[], scene: PathScene, loaders?: LoaderGrants): void {
  for (const target of targets) {
    const paths = grantedPathsOf(target, scene.view);
    grantTarget(target, paths, scene);
    loaders?.grantFor(paths, target.finding);
  }
}

/** One grant for each path, since each costs the kernel an open and a rule. */
function mergeGrants(grants: readonly PathGrant[]): PathGrant[] {
  const byPath = new Map<string, PathGrant>();
  for (const grant of grants) {
    const other = byPath.get(grant.path);
    if (!other) {
      byPath.set(grant.path, grant);
      continue;
    }
    const [folder, file] = [grant.folder | other.folder, grant.file | other.file];
    byPath.set(grant.path, { ...other, ...grant, folder, file, optional: grant.optional && other.optional });
  }
  return [...byPath.values()];
}

/** What the supervisor and `@mask` have to do with paths. */
export interface PathExtras {
  readonly mask: { readonly item: AtItem; readonly whyNoMounts: WhyNoMounts } | undefined;
  readonly isReachable: (socket: string) => boolean;
}

/** The real paths that the rules leave usable. */
export function resolvePathRules(
  reach: RuleReach,
  context: PathContext,
  { mask, isReachable }: PathExtras,
): Pick<Confinement, 'paths' | 'premises'> & { masks: Masks | undefined } {
  const view = new FileView();
  const premises = new PremiseList(view, context.descriptorsOf === undefined);
  const rules = reach.rules.flatMap(({ finding, privileges }) => {
    const { object } = finding.rule;
    if (object.kind !== 'path') return [];
    const target = findPathTarget(finding, object, { view, home: context.home });
    return [{ target, privileges }];
  });

  const isFree = (name: Confinable): boolean => context.plain.has(name) && !reach.confined.includes(name);
  const writesAll = isFree('file_write') || reach.open.includes('file_write');
  const masks =
    mask && new Masks(mask.item, { view, premises, rules, writesAll, whyNoMounts: mask.whyNoMounts });

  const targetsOf = (privilege: Confinable): PathTarget[] =>
    rules.filter(({ privileges }) => privileges.includes(privilege)).map(({ target }) => target);
  const grantsOf = (privilege: Confinable): readonly PathGrant[] => {
    const targets = targetsOf(privilege);
    if (targets.length === 0) return [];
    const grants = new PathGrants(privilege, view, context.descriptorsOf);
    const scene = {
      view,
      grants,
      premises,
      masks,
      writes: privilege === 'file_write',
      pid: context.descriptorsOf,
    };
    for (const target of targets) if (target.finding.rule.deny) denyPathTarget(target, scene);
    const root = view.entry('/');
    if (root && reach.open.includes(privilege)) grants.grant('/', root, false);
    const granting = targets.filter(({ finding }) => !finding.rule.deny);
    grantsFor(granting, scene, privilege === 'proc_exec' ? new LoaderGrants(scene) : undefined);
    const finished = grants.finish();
    tellSplitByMounts(targets, grants.splitByMounts);
    return finished;
  };
  const paths = mergeGrants(reach.confined.flatMap(grantsOf));

  const allowed = new Allowed(
    paths,
    (isFree('file_read') ? USE.READ : 0) | (isFree('file_write') ? USE.WRITE : 0),
  );
  tellBoundFolders(targetsOf('file_read'), allowed, view);
  tellUnreadablePrograms(targetsOf('proc_exec'), allowed);
  for (const { target } of rules)
    if (target.finding.rule.deny) tellSockets(target, { view, premises }, isReachable);
  return { paths, premises: premises.finish(), masks };
}
