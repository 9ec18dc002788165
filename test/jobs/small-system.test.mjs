// A little of each part of the broker, in one launch. It needs only Node and busybox, so that the booted kernels can run it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { USER, withoutNamespaces } from '../profiles/home.mjs';
import { folderWith } from '../support/arena.mjs';
import { installed, needs, ROOT, run } from '../support/harness.mjs';

const FILES = {
  'app/.env': 'made-up',
  'app/.git/config': '[core]\n\tbare = false\n',
  'app/.git/refs/old': '',
  'app/package.json': '{}',
};
const TRACK = `fs.writeFileSync('.git/config.lock', fs.readFileSync('.git/config') + process.argv[1], { flag: 'wx' });
  fs.chmodSync('.git/config.lock', 0o644); fs.renameSync('.git/config.lock', '.git/config')`;
const ALLOWED = {
  folder: 'mkdir -p dist/a && echo text >dist/a/file && mv dist out && grep -q text out/a/file',
  replace: 'sed -i s/}/\\ }/ package.json && chmod 600 package.json',
  links: 'ln -s out link && ln package.json twin && mkfifo pipe && rm link twin pipe',
  program: 'mkdir build && cp /bin/sh build/sh && build/sh -c : && rm -r build',
  refs: 'echo >.git/index.lock && mv .git/index.lock .git/refs/new && rm .git/refs/old',
  tracking: `node -e "${TRACK}" '[branch "a"]\nremote = .' && grep -q branch .git/config`,
};
const DENIED = {
  secret: 'cat .env',
  settings: 'echo >>.git/config',
  hook: 'mkdir .git/hooks',
  link: 'ln -s /etc/passwd .git/refs/link',
  grants: 'mkdir .ppriv',
};
const SCRIPT = Object.entries({ ...ALLOWED, ...DENIED })
  .map(([name, script]) => `(${script}) >/dev/null 2>&1 && echo ${name}`)
  .join('\n');

async function tried(user, under) {
  const home = folderWith(user, FILES);
  const [file, ...args] = [...under, 'sh', '-c', SCRIPT];
  const { stdout, stderr } = await run(file, args, { user, cwd: `${home}/app`, env: { HOME: home } });
  return { working: stdout.match(/\w+/g), stderr };
}

test('all of it works without ppriv', async () => {
  assert.deepEqual((await tried(USER, [])).working, Object.keys({ ...ALLOWED, ...DENIED }));
});

for (const [user, hasMounts] of [
  [ROOT, true],
  [USER, false],
]) {
  test(`the broker works as ${user.name}, ${hasMounts ? 'with' : 'without'} mounts`, {
    skip: needs(user),
  }, async () => {
    const confined = [installed().bin, '-e', '-r', '@workspace'];
    const { working, stderr } = await tried(user, [...(hasMounts ? [] : withoutNamespaces()), ...confined]);
    assert.deepEqual(working, Object.keys(ALLOWED), stderr);
    assert.match(stderr, /^ppriv: refused a change to \S+\/\.git\/config, /);
  });
}
