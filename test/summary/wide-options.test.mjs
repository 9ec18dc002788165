// The plain advice is the narrowest that works. An option that gives more says so, on a line of its own.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { serve } from '../support/arena.mjs';
import { needs, scratch } from '../support/harness.mjs';
import { LIKE_UBUNTU, PLAIN } from '../support/machines.mjs';
import { following, projectOf, summaryIn } from './scene.mjs';

const FILES = { 'notes.txt': '', 'reports/old': '', 'project/api/.env': 'made-up' };

describe('the advice', { skip: needs(USER, 'git'), concurrency: 2 }, () => {
  for (const traces of ['', '-D'])
    it(`names a new file in the home folder alone ${traces}`, async () => {
      const { sh, home } = await projectOf(USER, FILES);
      const { stderr } = await sh(`ppriv run ${traces} sh -c 'touch ~/out.txt ~/reports/a; true'`);
      assert.deepEqual(summaryIn(stderr).slice(-2), [
        `to allow what was denied, add: --write ${home}/out.txt --write ${home}/reports`,
        `the path must exist, so run this first: touch ${home}/out.txt`,
      ]);
    });

  for (const command of [
    'rm ~/notes.txt',
    'mv src/file ~/moved',

    'touch ~/{a..f}',
  ])
    it(`has the home folder only on a condition, for ${command}`, async () => {
      const { sh, home } = await projectOf(USER, FILES);
      const { stderr } = await sh(`ppriv run ${command}`);
      assert.doesNotMatch(stderr, /to allow what was denied/);
      assert.ok(stderr.includes(`with everything in your home folder, add: --write ${home}\n`), stderr);
      assert.equal((await sh(following(stderr, command))).status, 0);
    });

  it('keeps the narrow options beside a wide one', async () => {
    const { sh, home } = await projectOf(USER, FILES);
    const lines = summaryIn((await sh(`ppriv run sh -c 'rm ~/notes.txt; touch ~/reports/a; true'`)).stderr);
    assert.equal(lines[1], `to allow what was denied, add: --write ${home}/reports`);
    assert.match(lines[2], /only if you trust .* your home folder/);
  });

  it('has no use for a random name in /tmp, but for one that the command spells', async () => {
    const { sh } = await projectOf(USER);
    const making = (end) => `ppriv run node -e "fs.mkdirSync('/tmp/ppriv-test-job${end}')"`;
    assert.match((await sh(making(`' + '-aBcDeF`))).stderr, /\$TMPDIR; only if .* add: --write \/tmp\n/);
    assert.match((await sh(making('-aBcDeF'))).stderr, /denied, add: --write \/tmp\/ppriv-test-job-aBcDeF\n/);
  });

  it("has a shell's start-up file and Docker's socket only on a condition", async () => {
    const { sh } = await projectOf(USER);
    const socket = await serve({ path: `${scratch()}/docker.sock`, writableAll: true });
    const script = `echo >> ~/.bashrc; node -e 'net.connect(process.argv[1]).on(\\"error\\", () => {})' ${socket}`;
    const lines = summaryIn((await sh(`ppriv run sh -c "${script}"`)).stderr).slice(2);
    assert.equal(lines.length, 2, lines.join('\n'));
    assert.match(lines[0], /^only if you trust .* add: --write \S+\.bashrc$/);
    assert.match(lines[1], /^only if you trust .* as good as root, add: --socket /);
  });

  it("gives one choice for git's settings, and speaks of git restore only after git", async () => {
    const { sh } = await projectOf(USER);
    const told = async (script) => summaryIn((await sh(`ppriv run sh -c '${script}; true'`)).stderr);
    const [refusal, choice, ...more] = await told('git config user.name x');
    assert.equal(refusal, 'refused a change to .git/config, where git finds its settings and hooks');
    assert.match(choice, /^it is safer to .* yourself; only if you trust .* add: --write \.git\/config$/);
    assert.deepEqual(more, []);
    assert.doesNotMatch((await told('touch .mcp.json')).join(), /git/);
    await sh('git switch -qc b && echo {} > .mcp.json && git add .mcp.json && git commit -qm b');
    assert.match(
      (await told('git switch -q main'))[0],
      /\.mcp\.json by git; if "git status" .* run "git restore"/,
    );
  });

  it("has no option for git's global settings, and never has a lock made", async () => {
    const { sh } = await projectOf(USER);
    const { stderr } = await sh('ppriv run git config --global a.b c');
    assert.match(stderr, /refused a change to ~\/\.gitconfig, .* outside the sandbox\n/);
    assert.doesNotMatch(stderr, /add:/);
    const traced = await sh('ppriv run -D --write ~ git config --global a.b c');
    assert.match(traced.stderr, /missing privilege .*\.gitconfig\.lock/);
    assert.doesNotMatch(traced.stderr, /touch/);
  });

  it('starts with the profile that the command lacks', async () => {
    const { sh } = await projectOf(USER, { 'dotfiles/npmrc': '' });
    const { port } = await serve(0, '127.0.0.1');
    const url = `http://127.0.0.1:${port}/`;
    const second = async (command) => summaryIn((await sh(`ppriv run ${command}`)).stderr)[1];
    assert.match(await second(`git fetch ${url}`), /^first try .*: ppriv run @git git /);
    assert.match(await second(`npm -s view a --fetch-retries=0 --registry=${url}`), /: ppriv run @npm npm /);
  });
});

describe('"Not held" in --explain', { skip: needs(USER) }, () => {
  it('has what a machine without mounts cannot hold', async () => {
    const [plain, ubuntu] = await Promise.all(
      [PLAIN, LIKE_UBUNTU].map(async (machine) => {
        const { stdout } = await (await projectOf(USER, {}, machine)).sh(
          'ppriv run --explain -v; ppriv run --explain',
        );
        const [full, row] = stdout.replace(/\s+/g, ' ').split('Not held');
        return [full, row].map((text) => text.includes('allows no mounts'));
      }),
    );
    assert.deepEqual(ubuntu, [true, true]);
    assert.equal(plain[1], plain[0]);
  });
});
