// What the kernel says about a process, read without the package.
const fs = require('node:fs');

const FIELDS = /^(Uid|Gid|Groups|Cap\w+|NoNewPrivs|Seccomp\w*):[\t ]*(.*?) ?$/gm;

/** The fields of a /proc status text that privileges touch. */
function parseStatus(text) {
  return Object.fromEntries([...text.matchAll(FIELDS)].map(([, name, value]) => [name, value]));
}

function readThreads(pid) {
  return fs.readdirSync(`/proc/${pid}/task`).flatMap((thread) => {
    try {
      const text = fs.readFileSync(`/proc/${pid}/task/${thread}/status`, 'utf8');
      return /^State:\t[ZX]/m.test(text) ? [] : [parseStatus(text)];
    } catch (error) {
      if (error.code === 'ENOENT' || error.code === 'ESRCH') return [];
      throw error;
    }
  });
}

/** The status that every thread has. It throws if two differ. */
function kernelStatus(pid = 'self') {
  const distinct = [...new Set(readThreads(pid).map((status) => JSON.stringify(status)))];
  if (distinct.length !== 1) throw new Error(`threads disagree:\n${distinct.join('\n')}`);
  return JSON.parse(distinct[0]);
}

/** A mask as the status file prints it, from capability numbers. */
function mask(...numbers) {
  const bits = numbers.reduce((sum, number) => sum | (1n << BigInt(number)), 0n);
  return bits.toString(16).padStart(16, '0');
}

module.exports = { kernelStatus, mask, parseStatus };
