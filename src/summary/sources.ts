// The texts that tell what a command set out to do: its own words, the package's scripts that they name, the files that
// those run, and what these import from the project. The command may have written any of it, so the search is bounded.

import { type Dirent, readdirSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { pathToBuffer, pathToBytes } from '../kernel/byte-path';
import { scriptAt } from '../trace/instructions';

export interface Sources {
  /** The words of the command lines. */
  readonly words: ReadonlySet<string>;
  /** Each with the folder that it lies in, and without its lines of comment. */
  readonly texts: readonly { readonly folder: string; readonly text: string }[];
  /** The packages that package.json asks for, if one of its scripts ran. */
  readonly dependencies: readonly string[];
}

export interface Manifest {
  readonly main?: unknown;
  readonly scripts?: Readonly<Record<string, unknown>>;
  readonly dependencies?: Readonly<Record<string, unknown>>;
  readonly devDependencies?: Readonly<Record<string, unknown>>;
}

const MOST_TEXTS = 200;
const MOST_BYTES = 2 << 20;
const MOST_PATHS_TRIED = 4000;
const MOST_COMMANDS = 200;
const MOST_WORDS = 32;
const MOST_FOLDERS = 200;

const RUNS_PACKAGE_SCRIPTS = /^(npm|pnpm|yarn|bun|--run|run-[sp]|npm-run-all)$/;
const RUNS_TESTS = /^(--test|jest|vitest|mocha|ava|tap|playwright)$/;
/** The files after one of these are run. Those that a linter or `cat` is given are not. */
const RUNS_FILES = /^(node|nodemon|tsx|ts-node|bun|deno|(ba|da|z)?sh|source|python[\d.]*|ruby|perl|php)$/;
const MODULE = /\.[cm]?[jt]sx?$/;
const TEST_FILE = /(^|\/)(tests?|__tests__)[/.]|[._-](test|spec)\.\w+$/;
const ENDINGS = ['', '.js', '.ts', '.mjs', '.cjs', '.tsx', '.jsx', '/index.js', '/index.ts'];
const CONFIG_ENDINGS = ['.config.js', '.config.ts', '.config.mjs'];
const RELATIVE_IMPORT = /\b(?:from|import|require)[ (]{0,2}['"](\.\.?\/[^'"\n]{0,200})['"]/g;
const COMMENT_LINE = /^[ \t]*(\/\/|\/\*|\* |#).*/gm;

export function manifestIn(folder: string): Manifest {
  try {
    return JSON.parse(scriptAt(folder, 'package.json').replace(/^\xef\xbb\xbf/, '')) ?? {};
  } catch {
    return {};
  }
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(pathToBuffer(folder), { withFileTypes: true, encoding: 'latin1' });
  } catch {
    return [];
  }
}

function testFilesIn(project: string): string[] {
  const [folders, files]: [string[], string[]] = [['.'], []];
  for (const folder of folders) {
    for (const entry of entriesOf(`${project}/${folder}`)) {
      const path = `${folder}/${entry.name}`;
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory() && folders.length < MOST_FOLDERS) folders.push(path);
      else if (MODULE.test(path) && TEST_FILE.test(path)) files.push(path);
    }
  }
  return files.slice(0, MOST_TEXTS);
}

class Search {
  readonly words = new Set<string>();
  readonly texts: { folder: string; text: string }[] = [];
  readonly manifest: Manifest;
  readonly scriptsRun = new Set<string>();
  readonly #project: string;
  /** Whether each path that was tried is a script. */
  readonly #tried = new Map<string, boolean>();
  #bytes = 0;
  #hasSoughtTests = false;

  constructor(project: string) {
    this.#project = project;
    this.manifest = manifestIn(project);
  }

  /** For the text of a shell. */
  addLines(text: string): void {
    if (!this.#keep(this.#project, text)) return;
    for (const command of text.split(/[\n;&|]+/, MOST_COMMANDS))
      this.#addCommand(command.match(/[^\s'"()<>]+/g)?.slice(0, MOST_WORDS) ?? []);
    this.#addImports(this.#project, text);
  }

  #keep(folder: string, text: string): boolean {
    if (this.texts.length >= MOST_TEXTS || this.#bytes >= MOST_BYTES) return false;
    this.#bytes += text.length;
    this.texts.push({ folder, text });
    return true;
  }

  #addCommand(words: readonly string[]): void {
    const names = words.map((word) => basename(word));
    for (const name of names) this.words.add(name);
    if (/^(ba|da|z)?sh$/.test(names[0] ?? '') && /^-\w*c$/.test(words[1] ?? '')) {
      this.#addCommand(words.slice(2));
      return;
    }
    if (names.some((name) => RUNS_PACKAGE_SCRIPTS.test(name)))
      for (const word of words) for (const when of ['pre', '', 'post']) this.#addScript(when + word);
    const start = words.findIndex((word) => !/^(\w+=|(env|exec|npx)$)/.test(word));
    const program = words[start] ?? '';
    const runner = names.findIndex((name) => RUNS_FILES.test(name) || RUNS_TESTS.test(name));
    const operands = runner < 0 ? [] : words.slice(runner + 1);
    const hasNamedFiles = operands.map((word) => this.#addOperand(word)).includes(true);
    if (program.includes('/')) this.#addFile(this.#project, program);
    else if (program === 'make') this.#addFile(this.#project, 'Makefile');
    else if (/^[a-z]+$/.test(program))
      for (const ending of CONFIG_ENDINGS) this.#addFile(this.#project, program + ending);
    if (hasNamedFiles || this.#hasSoughtTests || !names.some((name) => RUNS_TESTS.test(name))) return;
    this.#hasSoughtTests = true;
    for (const path of testFilesIn(this.#project)) this.#addFile(this.#project, path);
  }

  #addOperand(word: string): boolean {
    const { main } = this.manifest;
    return this.#addModule(this.#project, word === '.' && typeof main === 'string' ? main : word);
  }

  #addScript(name: string): void {
    const line = this.manifest.scripts?.[name];
    if (typeof line !== 'string' || this.scriptsRun.has(name)) return;
    this.scriptsRun.add(name);
    this.addLines(line);
  }

  #addImports(folder: string, text: string): void {
    for (const [, name = ''] of text.matchAll(RELATIVE_IMPORT)) this.#addModule(folder, name);
  }

  /** TypeScript imports `./a.ts` as `./a.js`. */
  #addModule(folder: string, name: string): boolean {
    const names = MODULE.test(name) ? [name, name.replace(/js$/, 'ts')] : ENDINGS.map((end) => name + end);
    return names.some((one) => this.#addFile(folder, one));
  }

  /** Returns whether it is a script. A dependency names many variables that it does without, and a .env sets them. */
  #addFile(folder: string, name: string): boolean {
    if (this.#tried.size >= MOST_PATHS_TRIED) return false;
    const path = resolve(folder, name);
    if (this.#tried.has(path)) return this.#tried.get(path) === true;
    const isWanted = this.#bytes < MOST_BYTES && !/\/node_modules\/|\/\.env[^/]*$/.test(path);
    const text = isWanted ? scriptAt('/', path).replace(COMMENT_LINE, '') : '';
    this.#tried.set(path, text !== '');
    if (text === '') return false;
    if (!MODULE.test(path)) this.addLines(text);
    else if (this.#keep(dirname(path), text)) this.#addImports(dirname(path), text);
    return true;
  }
}

export function sourcesOf(operands: readonly string[], project: string): Sources {
  const search = new Search(project);
  search.addLines(operands.map(pathToBytes).join(' '));
  const { words, texts, manifest, scriptsRun } = search;
  const dependencies = scriptsRun.size > 0 ? { ...manifest.dependencies, ...manifest.devDependencies } : {};
  return { words, texts, dependencies: Object.keys(dependencies) };
}
