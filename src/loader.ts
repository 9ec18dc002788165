// Loads the bundles of dist/ with the bytecode that the build saved for them. Compiling them anew would take
// longer than everything else that `restrict` does. Under another V8 there is no saved bytecode, and they load as usual.
// Nothing is saved at run time: a cache that others could write would run with full privileges.

type Body = (module: { exports: unknown }, require: Load, folder: string) => void;
type Load = (name: string) => unknown;

/** The largest file that can be loaded in this way. A larger one loads without its bytecode. */
const BUFFER_SIZE = 1536 * 1024;

/** The command runs far more of the process layer than `restrict` does, so each has its own bytecode for it. */
export function makeLoader(nodeRequire: NodeJS.Require, folder: string, user: 'library' | 'command'): Load {
  const fs = nodeRequire('node:fs') as typeof import('node:fs');
  const { Script } = nodeRequire('node:vm') as typeof import('node:vm');
  // Every file passes through this one buffer, because each new page of memory costs more than reading it.
  const buffer = Buffer.allocUnsafeSlow(BUFFER_SIZE);

  /** Returns where the file's bytes end. */
  function readInto(start: number, path: string): number {
    const file = fs.openSync(path, 'r');
    try {
      for (let end = start, got = 0; ; end += got) {
        got = fs.readSync(file, buffer, end, BUFFER_SIZE - end, null);
        if (got === 0) return end;
      }
    } finally {
      fs.closeSync(file);
    }
  }

  function compile(name: string): Body | undefined {
    const filename = `${folder}/${name}`;
    const saved = name === 'process-layer.cjs' ? `${user}-${name}` : name;
    const bytecode = `${folder}/bytecode/${process.versions.v8}-${process.arch}/${saved}`;
    try {
      // Bun and Deno give a version of V8 too, and keep their modules in other ways.
      if (process.versions.bun || process.versions.deno || !fs.existsSync(bytecode)) return undefined;
      const end = readInto(buffer.write('(function (module, require, __dirname) {', 'latin1'), filename);
      // The bundles are ASCII, and latin1 is the quickest to decode.
      const source = buffer.toString('latin1', 0, end + buffer.write('})', end, 'latin1'));
      return new Script(source, {
        filename,
        cachedData: buffer.subarray(0, readInto(0, bytecode)),
      }).runInThisContext();
    } catch {
      return undefined;
    }
  }

  function load(path: string): unknown {
    if (path === 'node:fs') return fs;
    if (!path.startsWith('./')) return nodeRequire(path);
    const filename = folder + path.slice(1);
    const known = nodeRequire.cache[filename];
    const body = known ? undefined : compile(path.slice(2));
    if (!body) return known?.exports ?? nodeRequire(filename);
    const module = { id: filename, filename, loaded: true, children: [], paths: [], exports: {} };
    // Other entries must find the same classes. A test runner's stand-in for the cache keeps nothing.
    nodeRequire.cache[filename] = module as unknown as NodeJS.Module;
    if (!nodeRequire.cache[filename]) return nodeRequire(filename);
    body(module, load, folder);
    return module.exports;
  }
  return load;
}
