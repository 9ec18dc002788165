import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { it } from 'node:test';
import layer from '../../dist/process-layer.cjs';
import { needs } from '../support/harness.mjs';

// Linux 6.13 and later added these, and an older libseccomp does not know them. New calls have one number everywhere.
const NEWEST = ['file_setattr', 'open_tree_attr', 'removexattrat', 'setxattrat'];
const UNKNOWN = -1;

for (const [column, arch] of ['x86_64', 'aarch64'].entries()) {
  it(`the system call numbers are libseccomp's on ${arch}`, { skip: needs('scmp_sys_resolver') }, () => {
    for (const [name, numbers] of Object.entries(layer.SYSCALLS)) {
      const theirs = Number(execFileSync('scmp_sys_resolver', ['-a', arch, name]));
      if (theirs === UNKNOWN) assert.ok(NEWEST.includes(name) && numbers[0] === numbers[1], name);
      // Another negative number stands for a call that this architecture lacks.
      else assert.equal(numbers[column], theirs < 0 ? null : theirs, name);
    }
  });
}
