// Splits a line for sh into commands and words, as far as that can be done without running it.

/** Stands in a word for what only a running shell knows. No real word has it. */
export const UNKNOWN = '\0';

/** Gives the value of `$NAME`, of `~user` or of `$(command)`, each written so. */
export type Expand = (text: string) => string | undefined;

/** Parentheses are followed two deep within a substitution. */
const EXPANSION =
  /\$\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)|`([^`]*)`|\$\{([^{}]*)\}|\$([A-Za-z_]\w*|[\d@*#?$!-])/y;
const TILDE = /~[\w.-]*(?=[/\s]|$)/y;

/** The commands in a substitution count too. What a redirection writes to is no word. */
export function shellCommands(line: string, expand: Expand): string[][] {
  const commands: string[][] = [];
  let words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  let isOutput = false;
  let depth = 0;
  let pipelineStart = 0;
  const add = (text: string): void => {
    word = (word ?? '') + text;
  };
  const endWord = (): void => {
    if (word === undefined) return;
    if (!isOutput) words.push(word);
    [word, isOutput] = [undefined, false];
  };
  const endCommand = (): void => {
    endWord();
    if (words.length > 0) commands.push(words);
    words = [];
  };
  for (let at = 0; at < line.length; at++) {
    const char = line[at] as string;
    const pattern = char === '~' && word === undefined ? TILDE : EXPANSION;
    pattern.lastIndex = at;
    const match = quote === "'" ? null : pattern.exec(line);
    if (match) {
      const inner = match[1] ?? match[2];
      const name = match[3] ?? match[4];
      if (inner !== undefined) {
        for (const command of shellCommands(inner, expand)) commands.push(command);
        pipelineStart = commands.length;
      }
      add(expand(inner !== undefined ? `$(${inner.trim()})` : name ? `$${name}` : match[0]) ?? UNKNOWN);
      at += match[0].length - 1;
    } else if (char === quote) quote = undefined;
    else if (char === '\\' && (!quote || (quote === '"' && '$`"\\\n'.includes(line[at + 1] ?? '')))) {
      if (line[++at] !== '\n') add(line[at] ?? '');
    } else if (quote) add(char);
    else if (char === '"' || char === "'") {
      quote = char;
      add('');
    } else if (char === '>') {
      if (/^\d$/.test(word ?? '')) word = undefined;
      endWord();
      isOutput = true;
      if (line[at + 1] === '&') at++;
    } else if (' \t<'.includes(char)) endWord();
    else if (';&|()\n'.includes(char)) {
      endCommand();
      if (char === '(') depth++;
      // One that closes nothing ends the patterns of a `case`, which look like a pipeline.
      else if (char === ')' && depth === 0) commands.length = pipelineStart;
      else if (char === ')') depth--;
      if (char !== '|') pipelineStart = commands.length;
    } else add('*?'.includes(char) ? UNKNOWN : char);
  }
  endCommand();
  return commands;
}
