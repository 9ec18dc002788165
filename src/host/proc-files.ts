// The text of the files in /proc.

/** The value of one line of a `status` file. The kernel escapes line breaks in the process's name. */
export function statusField(status: string, name: string): string | undefined {
  const start = status.indexOf(`\n${name}:`);
  return start < 0
    ? undefined
    : status.slice(start + name.length + 2, status.indexOf('\n', start + 1)).trim();
}
