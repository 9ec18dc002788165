// What limits the harm of a bug in the C.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { test } from 'node:test';
import { LAUNCHER_FLAGS } from '../../scripts/build/native.mjs';
import { CHECKOUT, installed, once, run, scratch, start, USERS } from '../support/harness.mjs';

/** The launcher's entry point and flags, with a `start` of this test's own. */
const specimen = once(async () => {
  const folder = scratch();
  const source = `#include "base/message.h"
    #include "base/text.h"
    #include "supervisor/own-filter.h"
    extern uintptr_t __stack_chk_guard;
    __attribute__((noinline)) static void fill(size_t count) {
      char room[8];
      for (volatile char *volatile at = room; count--;) *at++ = 1;
    }
    _Noreturn void start(char **argv) {
      if (same_text(argv[1], "show")) complain(DECIMAL(__stack_chk_guard), DECIMAL(start), 0);
      if (same_text(argv[1], "fill")) fill(text_length(argv[2]));
      if (same_text(argv[1], "filter") && enter_own_filter()) leave(1);
      if (argv[2] && same_text(argv[2], "listed")) sys(__NR_getpid);
      if (argv[2] && same_text(argv[2], "unlisted")) sys(__NR_getuid);
      leave(0);
    }`;
  fs.writeFileSync(`${folder}/main.c`, source);
  const modules =
    'launcher/start supervisor/own-filter supervisor/tables plan/step base/text base/memory base/message base/error-text';
  const sources = [`${folder}/main.c`, ...modules.split(' ').map((name) => `native/${name}.c`)];
  const built = await run(
    'cc',
    ['-O2', '-iquote', 'native', ...LAUNCHER_FLAGS, ...sources, '-o', `${folder}/specimen`],
    { cwd: CHECKOUT },
  );
  assert.equal(built.status, 0, built.stderr);
  return `${folder}/specimen`;
});
const runSpecimen = async (...args) => run(await specimen(), args, { cwd: scratch() });

test('the launcher is position-independent, and has the stack protector', () => {
  const POSITION_INDEPENDENT = 3;
  const launcher = fs.readFileSync(`${CHECKOUT}dist/linux-${process.arch}/launcher`);
  assert.equal(launcher.readUInt16LE(16), POSITION_INDEPENDENT);
  assert.ok(launcher.includes('a stack was overwritten'));
});

test('each start has another canary', async () => {
  const canary = async () => (await runSpecimen('show')).stderr.split(' ')[1];
  assert.notEqual(await canary(), await canary());
});

test('a write past an array on the stack ends the process', async () => {
  assert.equal((await runSpecimen('fill', 'x'.repeat(8))).status, 0);
  const { status, stderr } = await runSpecimen('fill', 'x'.repeat(24));
  assert.equal(status, null);
  assert.match(stderr, /a stack was overwritten/);
});

test("the supervisor's filter kills at a call that is not listed", async () => {
  assert.equal((await runSpecimen('plain', 'unlisted')).status, 0);
  assert.equal((await runSpecimen('filter', 'listed')).status, 0);
  assert.equal((await runSpecimen('filter', 'unlisted')).signal, 'SIGSYS');
});

for (const user of USERS) {
  test(`the supervisor has one filter more than its parent, as ${user.name}`, {
    skip: user.skip,
  }, async () => {
    const command = ['-e', '-r', '@loopback', 'sh', '-c', 'echo "$PPID"; read line'];
    const { child, printed, stop } = start(installed().bin, command, { user });
    const [supervisor] = await printed(/\d+(?=\n)/);
    const filters = (pid) =>
      Number(/Seccomp_filters:\t(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
    assert.equal(filters(supervisor), filters(child.pid) + 1);
    await stop();
  });
}
