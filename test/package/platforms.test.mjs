// Where the addon cannot work, the model does, and the rest says why not. Another system or processor is
// only pretended here; an addon that does not load is real.
import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { install, node, run, scratch } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { assertModelAlone } from './support.mjs';

const addonIn = (root) => `${root}/dist/linux-${process.arch}/addon.node`;
const PLACES = {
  macOS: { pretend: { platform: 'darwin' }, reason: /Linux only, and this is darwin/ },
  Windows: { pretend: { platform: 'win32' }, reason: /Linux only, and this is win32/ },
  'another processor': { pretend: { arch: 'riscv64' }, reason: /x64 and arm64 only, and this is riscv64/ },
  'an addon that the loader rejects, as under musl': {
    damage: (root) => writeFileSync(addonIn(root), 'no ELF file'),
    reason: /cannot load the native addon.*musl/,
  },
  'addons turned off': { options: ['--no-addons'], reason: /without --no-addons/ },
  'no addon': { damage: (root) => rmSync(addonIn(root)), reason: /there is no .*addon.node/ },
};

describe('the model works, and the rest is ENOTSUP, with', TOGETHER, () => {
  for (const [name, { pretend = {}, options = [], damage, reason }] of Object.entries(PLACES)) {
    it(name, async () => {
      const { root, project } = install(scratch());
      damage?.(root);
      const lines = Object.entries(pretend).map(
        ([key, value]) => `Object.defineProperty(process, '${key}', { value: '${value}' });`,
      );
      writeFileSync(`${project}/pretend.cjs`, lines.join('\n'));
      const command = [node(), ...options, '--require', './pretend.cjs'];
      await assertModelAlone(command, project, reason);

      const ppriv = (...args) =>
        run(node(), [...command.slice(1), `${root}/dist/cli.cjs`, ...args], { cwd: project });
      assert.equal((await ppriv('-l', 'proc_fork')).stdout, 'proc_fork\n');
      const { status, stdout, stderr } = await ppriv('-e', 'echo', 'ran');
      assert.deepEqual([status, stdout], [3, '']);
      assert.match(stderr, reason);
    });
  }
});
