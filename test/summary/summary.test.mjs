// What `ppriv run` says at its end, and when it says nothing.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, it } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { descendantNamed, isAlive, until } from '../supervisor/leftovers.mjs';
import { needs, ROOT } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { following, projectOf, summaryIn } from './scene.mjs';

describe('the summary', { concurrency: 2 }, () => {
  for (const machine of MACHINES)
    it(`is silent for ordinary tools, ${machine.name}`, { skip: needs('git', 'python3') }, async () => {
      const files = {
        'project/package.json': '{ "scripts": { "test": "node -e os.userInfo" } }',
        'project/a.c': 'int main(void) { return 0; }',
        'lib/module.py': '',
        'dotfiles/npmrc': '_auth=made-up',
      };
      const { sh } = await projectOf(USER, files, machine);
      const script = `npm -s test && cc a.c && ./a.out && git add a.out && git commit -qm a && git switch -qc b && ls -l >/dev/null &&
        PYTHONPATH=~/lib python3 -c "import module" && { cat .env; echo history -w | bash --norc -i; true; } >/dev/null 2>&1`;
      const { status, stderr } = await sh(`ppriv run bash -c '${script}'`);
      assert.deepEqual([status, stderr], [0, '']);
    });

  it('tells a refusal of a command that goes on, and keeps any status', async () => {
    const { sh, outside } = await projectOf(USER);
    const write = `sh -c 'exec 2>&-; true > $0/a; exit $1' ${outside}`;
    const { status, stderr } = await sh(`ppriv run sh -c 'echo 2>&- > $0/a; true' ${outside}`);
    assert.equal(status, 0);
    assert.deepEqual(summaryIn(stderr), [
      `refused writing ${outside}/a`,
      `to allow what was denied, add: --write ${outside}`,
    ]);
    assert.equal((await sh(`ppriv run ${write.replace('true', 'echo')} 7`)).status, 7);
  });

  it('prints nothing with --quiet, not even of guarded files', async () => {
    const { sh } = await projectOf(USER);
    const command = `sh -c 'exec 2>&-; echo > ~/a; echo > .mcp.json'`;
    assert.equal((await sh(`ppriv run --quiet ${command}`)).stderr, '');
    assert.equal((await sh(`ppriv run ${command}`)).stderr.match(/refused a change to/g).length, 1);
  });

  it('keeps a secret out of the line to paste', async () => {
    const { sh } = await projectOf(USER);
    const lines = summaryIn((await sh(`ppriv run sh -c 'echo >> ~/.ssh/id; echo > $0/a; true' $OUT`)).stderr);
    assert.match(lines[1], /^to allow what was denied, add: --write \S+scratch-\w+$/);
    assert.match(lines[2], /^~\/\.ssh holds secrets .*; only if you trust the command .* --write \S+\/id$/);
  });

  it('shows an odd name as text, and quotes it for the shell', async () => {
    const { sh, outside, cwd } = await projectOf(USER);
    for (const name of ["a'b $(touch ran) ,{c}", 'd\u001b[2J\nppriv: forged', '*']) {
      fs.writeFileSync(`${outside}/${name}`, '');
      fs.chownSync(`${outside}/${name}`, USER.uid, USER.gid);
    }
    const command = `sh -c 'exec 2>&-; for f in $0/*; do echo >> "$f" || s=1; done; exit $s' $OUT`;
    const { stderr } = await sh(`ppriv run ${command}`);
    assert.ok(!stderr.includes('\u001b') && !/^ppriv: forged/m.test(stderr), stderr);
    assert.equal((await sh(following(stderr, command))).status, 0, stderr);
    assert.ok(!fs.existsSync(`${cwd}/ran`));
  });

  it('passes over a write that the owner and mode refuse anyway', { skip: ROOT.skip }, async () => {
    const { sh, home } = await projectOf(USER);
    fs.writeFileSync(`${home}/of-root`, '');
    assert.equal((await sh(`ppriv run sh -c 'echo 2>&- >> ~/of-root; true'`)).stderr, '');
  });

  it('names what is hidden and points to -D, only after a failure of the command itself', async () => {
    const { sh } = await projectOf(USER);
    assert.match(
      (await sh('ppriv run false')).stderr,
      /^ppriv: .* hides \.env, .*API_TOKEN.*~\/\.ssh.* -D .*\n$/,
    );
    assert.equal((await sh(`ppriv run sh -c 'kill -INT $$'`)).stderr, '');
    assert.deepEqual(summaryIn((await sh('ppriv run no-such-command')).stderr).length, 1);
  });

  it("points to an option after the command's name, if the command fails", async () => {
    const { sh } = await projectOf(USER);
    assert.match(
      (await sh('ppriv run cat --net api.example')).stderr,
      /--net stands after .* put it before cat\n/,
    );
    assert.doesNotMatch((await sh('ppriv run false -- --net api.example')).stderr, /stands after/);
    assert.doesNotMatch((await sh('ppriv run grep --quiet none src/file')).stderr, /stands after/);
    assert.equal((await sh('ppriv run true --net api.example')).stderr, '');
  });

  it('comes after a Ctrl-C too', async () => {
    const { start } = await projectOf(USER);
    const { child, printed, done } = start(`ppriv run sh -c 'echo > ~/a; echo ready; exec sleep 60'`);
    await printed(/ready/);
    process.kill(-child.pid, 'SIGINT');
    const { signal, stderr } = await done;
    assert.equal(signal, 'SIGINT');
    assert.match(stderr, /ppriv: refused writing ~\/a\n/);
  });

  it('leaves no reader, and says nothing, after kill -9 of ppriv', async () => {
    const { start } = await projectOf(USER);
    const { child, printed, done } = start(`ppriv run sh -c 'echo 2>&- > ~/a; echo ready; exec sleep 60'`);
    await printed(/ready/);
    const reader = descendantNamed(child.pid, 'ppriv-summary');
    assert.ok(isAlive(reader));
    child.kill('SIGKILL');
    assert.equal((await done).stderr, '');
    await until(() => !isAlive(reader));
  });
});
