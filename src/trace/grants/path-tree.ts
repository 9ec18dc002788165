// The paths that one privilege is needed for, as few rules.
import { childPath, pathNames } from '../../kernel/byte-path';

export interface Grant {
  readonly path: string;
  readonly isTree: boolean;
  /** Why it is a whole tree, as in "it lists that folder". */
  readonly reason: string;
}

interface PathNode {
  children: Map<string, PathNode> | undefined;
  grant: Omit<Grant, 'path'> | undefined;
}

const FILE = { isTree: false, reason: '' } as const;
const newNode = (): PathNode => ({ children: undefined, grant: undefined });

export class PathTree {
  readonly #root = newNode();

  /** With a reason, the path's whole tree. */
  add(path: string, reason?: string): void {
    let node = this.#root;
    for (const name of pathNames(path)) {
      if (node.grant?.isTree) return;
      node.children ??= new Map();
      const child = node.children.get(name) ?? newNode();
      node.children.set(name, child);
      node = child;
    }
    if (node.grant?.isTree) return;
    node.grant = reason === undefined ? FILE : { isTree: true, reason };
    if (reason !== undefined) node.children = undefined;
  }

  covers(path: string): boolean {
    let node: PathNode | undefined = this.#root;
    for (const name of pathNames(path)) if (!node?.grant?.isTree) node = node?.children?.get(name);
    return node?.grant !== undefined;
  }

  /** From the leaves up, makes one rule of each folder that has too many beneath it. Returns how many are left. */
  merge(isTooMany: (folder: string, rules: number) => boolean): number {
    const visit = (node: PathNode, path: string): number => {
      if (!node.children) return node.grant ? 1 : 0;
      let count = node.grant ? 1 : 0;
      for (const [name, child] of node.children)
        count += visit(child, child.children ? childPath(path, name) : '');
      if (node.children.size < 2 || !isTooMany(path, count)) return count;
      node.grant = { isTree: true, reason: `it uses ${count} files and folders there` };
      node.children = undefined;
      return 1;
    };
    return visit(this.#root, '/');
  }

  grants(): Grant[] {
    const grants: Grant[] = [];
    const visit = (node: PathNode, path: string): void => {
      if (node.grant) grants.push({ path, ...node.grant });
      for (const [name, child] of node.children ?? []) visit(child, childPath(path, name));
    };
    visit(this.#root, '/');
    return grants;
  }
}
