import { locatePath } from '../../host/locate';
import { pathToBytes } from '../../kernel/byte-path';
import type { GrantedPath } from '../../policy/granted-files';
import { type RuleFinding, showPath } from '../notes';
import type { PathScene } from './denials';

/** Grants the ELF loaders that the programs under `proc_exec` rules cannot start without. */
export class LoaderGrants {
  readonly #scene: PathScene;
  readonly #granted = new Map<string, string | undefined>();
  #system: readonly string[] | undefined;

  constructor(scene: PathScene) {
    this.#scene = scene;
  }

  grantFor(paths: readonly GrantedPath[], finding: RuleFinding): void {
    for (const loader of new Set(paths.flatMap((path) => this.#loadersOf(path)))) {
      if (!this.#granted.has(loader)) this.#granted.set(loader, this.#grant(loader));
      const real = this.#granted.get(loader);
      if (real !== undefined) finding.say('exact', `the loader ${showPath(real)} is granted too`);
    }
  }

  #loadersOf({ path, entry }: GrantedPath): readonly string[] {
    if (
      entry.type === 'special' ||
      entry.type === 'socket' ||
      this.#scene.grants.denials.find(path) === 'denied'
    )
      return [];
    const header = entry.type === 'file' ? this.#scene.view.programHeader(path) : undefined;
    if (header) return header.kind === 'elf' && header.loader ? [header.loader] : [];
    this.#system ??= ['/bin/sh', pathToBytes(process.execPath)].flatMap((program) => {
      const known = this.#scene.view.programHeader(program);
      return known?.kind === 'elf' && known.loader ? [known.loader] : [];
    });
    return this.#system;
  }

  #grant(loader: string): string | undefined {
    if (!loader.startsWith('/')) return undefined;
    const { path, entry, own } = locatePath(this.#scene.view, loader);
    return entry?.type === 'file' && !own && this.#scene.grants.grant(path, entry, true) === 'granted'
      ? path
      : undefined;
  }
}
