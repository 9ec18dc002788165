// Loads the bundles of dist/ with the bytecode that the build saved for them. Compiling them anew would take
// longer than all else that a drop does. Under another V8 there is no saved bytecode, and they load as usual.
// Nothing is saved at run time: a cache that others could write would run with full privileges.

type Body = (module: { exports: unknown }, require: Load, folder: string) => void;
type Load = (name: string) => unknown;

export function makeLoader(nodeRequire: NodeJS.Require, folder: string): Load {
  const { readFileSync } = nodeRequire('node:fs') as typeof import('node:fs');
  const { Script } = nodeRequire('node:vm') as typeof import('node:vm');
  const loaded = new Map<string, unknown>();

  function savedBytecode(name: string): Buffer | undefined {
    // Bun and Deno give a version of V8 too, and keep their modules in other ways.
    if (process.versions.bun || process.versions.deno) return undefined;
    try {
      return readFileSync(`${folder}/bytecode/${process.versions.v8}-${process.arch}/${name}`);
    } catch {
      return undefined;
    }
  }

  function loadBundle(name: string): unknown {
    const filename = `${folder}/${name}`;
    const cachedData = nodeRequire.cache[filename] ? undefined : savedBytecode(name);
    if (!cachedData) return nodeRequire(filename);
    const module = { id: filename, filename, loaded: true, children: [], paths: [], exports: {} };
    // Other entries must find the same classes. A test runner's stand-in for the cache keeps nothing.
    nodeRequire.cache[filename] = module as unknown as NodeJS.Module;
    if (!nodeRequire.cache[filename]) return nodeRequire(filename);
    // The bundles are ASCII, and latin1 is the quickest to decode.
    const source = `(function (module, require, __dirname) {${readFileSync(filename, 'latin1')}\n})`;
    (new Script(source, { filename, cachedData }).runInThisContext() as Body)(module, load, folder);
    return module.exports;
  }

  function load(name: string): unknown {
    if (!loaded.has(name))
      loaded.set(name, name.startsWith('./') ? loadBundle(name.slice(2)) : nodeRequire(name));
    return loaded.get(name);
  }
  return load;
}
