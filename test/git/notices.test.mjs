// A refused change to a guarded file is told, once for each file.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { loadTypeScript } from '../../scripts/build/layouts.mjs';
import { homeOf, OWNERS, USER } from '../profiles/home.mjs';
import { CHECKOUT, installed, needs, runModule } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';

const skip = needs('git');
const NOTICE_TABLES = loadTypeScript(`${CHECKOUT}src/kernel/layouts/notices.ts`).TABLE;
const noticesIn = ({ stderr }) => stderr.match(/^ppriv: .*/gm) ?? [];
const TRACKED_HOOK = `mkdir .hooks; echo : >.hooks/pre-push; git config core.hooksPath .hooks; git add .; git commit -qm hook
  git switch -qc next; echo 'exit 1' >.hooks/pre-push; git commit -qam stricter; git switch -q main`;

for (const [index, machine] of MACHINES.entries()) {
  const user = OWNERS[index % 2];
  test(`a hook that git cannot update is told, and the advice works: ${machine.name}`, {
    skip: needs(user, 'git'),
  }, async () => {
    const { sh, home } = await homeOf(user, {}, TRACKED_HOOK);
    const [notice, ...more] = noticesIn(
      await sh('@workspace', 'git switch next; git restore .', { under: machine.prefix() }),
    );
    assert.ok(
      notice.includes(`${home}/project/.hooks/pre-push; `) && notice.includes('"git restore"'),
      notice,
    );
    assert.deepEqual(more, []);
    const status = 'git status --short; echo then; git restore .hooks/pre-push; git status --short';
    assert.equal((await sh(undefined, status)).stdout, ' M .hooks/pre-push\nthen\n');
  });
}

test('each file is told once, and what would fail anyway or is no guard is not', { skip }, async () => {
  const { sh, home } = await homeOf(USER);
  const script = `for round in 1 2; do git config a.b c; echo >.git/config; touch .git/hooks/x; ln -s x .git/y; done
    mkdir .git/hooks; rm .git/hooks/none; echo >~/.bashrc; echo >.env; cat .git/config`;
  const told = noticesIn(await sh('@workspace', script)).map((line) => line.split(',')[0].replace(home, '~'));
  assert.deepEqual(told, [
    'ppriv: refused a change to ~/project/.git/config',
    'ppriv: refused a change to ~/project/.git/hooks/x',
    'ppriv: refused a link or special file at ~/project/.git/y',
  ]);
});

test('a path cannot steer the terminal or push out the advice', { skip }, async () => {
  const { sh } = await homeOf(USER);
  const script = `touch "$(printf '.git/hooks/a\\033[2J\\nb\\302\\233')"
    long=.git/$(printf '%0200d/' 1 2 3 4 5 6 7 8); mkdir -p $long; mkfifo $long/pipe`;
  const [escaped, long] = noticesIn(await sh('@workspace', script));
  assert.match(escaped, /hooks\/a\?\[2J\?b\?, since/);
  assert.match(long, /at \.\.\.\S+8\/pipe, .* outside the sandbox$/);
});

test('a flood ends with one last line', { skip }, async () => {
  const { sh } = await homeOf(USER);
  const told = noticesIn(await sh('@workspace', 'cd .git/hooks; touch $(seq 2000) 2>/dev/null'));
  assert.equal(told.length, 41);
  assert.match(told.at(-1), /further changes .* without a message/);
});

test('a launch can leave the notices out, and nothing else', { skip }, async () => {
  const { home } = await homeOf(USER);
  const source = `import layer from '${installed().root}/dist/process-layer.cjs';
    const host = new layer.LiveHost();
    const caller = { host, before: layer.readProcess(host) };
    const { spec, lists } = layer.readArguments('@workspace', {});
    const wanted = layer.requestOfSpec(spec, lists, caller, 'launch');
    const tablesOf = (omitsNotices) =>
      layer.planSandbox({ ...wanted, omitsNotices }, caller).steps.filter(({ op }) => op === 'table');
    const kept = tablesOf(true).map(({ id }) => id);
    console.log(JSON.stringify(tablesOf(false).map(({ id }) => id).filter((id) => !kept.includes(id))));`;
  const { stdout, stderr } = await runModule(source, {
    user: USER,
    cwd: `${home}/project`,
    env: { HOME: home },
  });
  assert.equal(stdout, `${JSON.stringify(Object.values(NOTICE_TABLES))}\n`, stderr);
});
