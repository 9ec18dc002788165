// -D under @mask and the profiles that have it.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { needs, ORDINARY, ppriv, ROOT, run, USERS } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { debug, follow, project, python, saidBy, sh } from './scene.mjs';

const FILES = { 'in/kept/file': '', 'in/kept/tool': '#!/bin/sh\n', '.env': 'made-up' };
const [WRITING, READING, STARTING] = ['file_write', 'file_read', 'proc_exec'].map(
  (name) => `!{${name}}:./in/kept/*`,
);
const erring = (call) =>
  python(`import errno, os\ntry: ${call}\nexcept OSError as e: print(errno.errorcode[e.errno])`);

/** The denial, the call, its error, what -D names, and how it explains that error. */
const STOPPED = [
  [WRITING, 'open("in/kept/new", "w")', 'EROFS', 'file_write in/kept/new', /Read-only file system/],
  [WRITING, 'os.chmod("in/kept/file", 0o600)', 'EROFS', 'file_write in/kept/file', /Read-only file system/],
  [WRITING, 'os.rename("in/kept", "in/other")', 'EBUSY', 'file_write in/kept', /resource busy/],
  [WRITING, 'os.rename("in", "other")', 'EBUSY', 'file_write in', /leads to a denied path/],
  [WRITING, 'os.rename("file", "in/kept/new")', 'EXDEV', 'file_write in/kept/new', /cross-device/],
  [WRITING, 'os.link("in/kept/file", "new")', 'EXDEV', 'file_write in/kept/file', /cross-device/],
  [READING, 'open("in/kept/file")', 'EACCES', 'file_read in/kept/file'],
  [READING, 'os.stat("in/kept/file")', 'EACCES', 'file_read in/kept/file'],
  [READING, 'open("in/kept/file", "w")', 'EACCES', 'file_read in/kept/file'],
  [STARTING, 'os.execv("in/kept/tool", ["tool"])', 'EACCES', 'proc_exec in/kept/tool'],
];

for (const user of USERS) {
  describe(`-D as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    for (const [denial, call, error, named, why] of STOPPED) {
      test(`traces ${error} from ${call} to ${denial}`, { skip: needs('python3') }, async () => {
        const place = project(user, FILES);
        const outcome = await debug(['-s', 'A=basic', '-r', `@mask,${denial}`, ...erring(call)], place);
        assert.equal(outcome.stdout, `${error}\n`);
        assert.deepEqual(outcome.denials, [named.replace(' ', ` ${place.cwd}/`)]);
        const said = saidBy(outcome);
        assert.deepEqual(said.slice(why ? 1 : 0), [`to allow what was denied, remove or narrow: ${denial}`]);
        if (why) assert.match(said[0], why);
        assert.equal((await ppriv(['-e', '-s', 'A=basic', ...erring(call)], place)).stdout, '');
      });
    }

    for (const [denial, script] of [
      ['!{file_read}:~/.ssh/*', 'ls ..'],
      ['!{file_write}:./.env', 'touch new'],
    ]) {
      test(`advises @mask, and not to give up ${denial}, for "${script}"`, async () => {
        const [place, options] = [project(user, FILES), ['-s', 'A=basic', '-r', denial]];
        const first = await debug([...options, ...sh(script)], place);
        assert.equal(first.advice, "-r '@mask'");
        assert.match(first.stderr, /on the way to a denied path.*\n.*lapses if/);
        assert.equal((await follow(first, options, sh(script), place)).status, 0);
        assert.notEqual((await follow(first, options, sh('cat ../.ssh/key && echo >.env'), place)).status, 0);
      });
    }

    test("names the profile's line of each denial, with mounts and without, and advises no rule", {
      skip: needs('git'),
    }, async () => {
      const place = project(user, FILES);
      await run('git', ['init', '-q'], place);
      const command = ['-e', '-D', '-r', '@workspace', ...sh('cat ../.ssh/key .env; echo >.git/hooks/new')];
      for (const outer of [[], ['-e', '-s', 'A=basic', 'ppriv']]) {
        const { stderr } = await ppriv([...outer, ...command], place);
        const lines = [];
        for (const [, profile, line] of stderr.matchAll(/^ppriv: (@\S+):(\d+):\d+ has the denial /gm))
          lines.push((await ppriv(['-l', '-v', profile])).stdout.split('\n')[line - 1]);
        assert.match(lines.join('\n'), /^.*~\/\.ssh\/\*\n.*\.\/\.env.*\n@no-hooks$/, stderr);
        assert.match(stderr, /tried to open a secret: ~\/\.ssh \(SSH keys\)/);
        assert.doesNotMatch(stderr, /to allow/);
      }
    });
  });
}

describe('-D', TOGETHER, () => {
  const user = ORDINARY;

  test('does not advise @mask where no mount can be had', async () => {
    const inner = ['ppriv', '-e', '-D', '-r', '!{file_read}:~/.ssh/*', 'ls', '..'];
    const outcome = await ppriv(['-e', '-s', 'A=basic', ...inner], project(user));
    assert.equal(saidBy(outcome).at(-1), 'to allow what was denied, remove or narrow: !{file_read}:~/.ssh/*');
  });

  test('puts no error down to a cover that has another cause', { skip: needs('python3') }, async (t) => {
    const elsewhere = fs.mkdtempSync('/dev/shm/ppriv-test-');
    fs.chmodSync(elsewhere, 0o777);
    t.after(() => fs.rmSync(elsewhere, { recursive: true }));
    for (const [call, error] of [
      [`os.link("in/kept/file", "${elsewhere}/new")`, 'EXDEV'],
      ['os.mkdir("out"); os.rename("out/.", "other")', 'EBUSY'],
      ['open("in/kept/missing")', 'ENOENT'],
    ]) {
      const outcome = await debug(['-r', `@mask,${WRITING}`, ...erring(call)], project(user, FILES));
      assert.equal(outcome.stdout, `${error}\n`);
      assert.equal(outcome.stderr, '', call);
    }
  });

  test('says that a hard link to a denied file is covered too', async () => {
    const place = project(user, FILES);
    fs.linkSync(`${place.cwd}/.env`, `${place.cwd}/copy`);
    const outcome = await debug(['-r', '@mask,!{file_read}:./.env', 'cat', 'copy'], place);
    assert.deepEqual(outcome.denials, [`file_read ${place.cwd}/copy`]);
    assert.match(outcome.stderr, /\.\/copy is another name of a denied file/);
  });

  test('tells root that a file which seems missing is hidden', { skip: needs(ROOT, 'python3') }, async () => {
    const outcome = await debug(
      [
        '-s',
        'A=basic,file_dac_read,file_dac_search',
        '-r',
        `@mask,${READING}`,
        ...erring('open("in/kept/file")'),
      ],
      project(ROOT, FILES),
    );
    assert.equal(outcome.stdout, 'ENOENT\n');
    assert.match(outcome.stderr, /in\/kept\/file is there, but a mount hides it/);
  });
});
