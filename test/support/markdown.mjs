// Reads the examples out of a page of the manual.

/** The fenced blocks of a page, each with its line and what a comment on the line before says of it. */
export function blocksOf(page) {
  const fenced = /^(?:[ ]*<!-- (file|tested by): (\S+) -->\n)?([ ]*)(`{3,})(.*)\n([\s\S]*?)^\3\4$/gm;
  return [...page.matchAll(fenced)].map(
    ({ index, 1: marker, 2: named, 3: indent, 5: language, 6: text }) => ({
      line: page.slice(0, index).split('\n').length + (marker ? 1 : 0),
      language: language.trim(),
      text: text.replace(new RegExp(`^${indent}`, 'gm'), ''),
      saveAs: marker === 'file' ? named : undefined,
      testedBy: marker === 'tested by' ? named : undefined,
    }),
  );
}

/** The commands of a console block, each with the output shown under it. A backslash continues a command. */
export function sessionOf(text) {
  return text
    .split(/^\$ /m)
    .slice(1)
    .map((part) => {
      const [command] = /^(.*\\\n)*.*\n/.exec(part);
      return { command, shown: part.slice(command.length) };
    });
}

/** Whether output is what a page shows, where `...` stands for any text, and alone on a line for any lines. */
export function looksLike(output, shown) {
  const tidy = (text) => `${text.replace(/[ \t]+$/gm, '').trimEnd()}\n`;
  const pattern = tidy(shown)
    .split(/^[ \t]*\.\.\.\n|\.\.\./m)
    .map((literal) => literal.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'))
    .join('[^]*');
  return new RegExp(`^${pattern}$`).test(tidy(output));
}
