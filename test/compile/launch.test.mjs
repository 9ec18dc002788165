// ppriv --compile, and the file that it writes while nothing changes.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { listening, tree } from '../rules/scene.mjs';
import { ORDINARY, ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { assertAsFresh, compile, shell } from './support.mjs';

const FILES = ['p/out/', 'p/README', 'p/.env', 'p/a,b/', 'p/bin/'];
const project = (user) => ({ user, cwd: `${tree(user, FILES)}/p` });
const connect = (port) => ['bash', '-c', `: </dev/tcp/127.0.0.1/${port}`];

for (const user of USERS) {
  describe(`a compiled file, as ${user.name}`, { skip: user.skip }, () => {
    test('takes a privilege away without Node, in any folder', async (context) => {
      const command = connect(await listening(context));
      const compiled = await compile(['-s', 'A-net_access'], project(user));
      assert.equal((await run(command[0], command.slice(1), compiled.place)).status, 0);
      assert.equal((await assertAsFresh(compiled, false, command, { cwd: '/' })).status, 1);
    });

    test('holds supervised rules', async (context) => {
      const [open, closed] = [await listening(context), await listening(context)];
      const compiled = await compile(['-r', `{net_access}:127.0.0.1:${open}/tcp,@tmp`], project(user));
      assert.equal((await assertAsFresh(compiled, false, connect(open))).status, 0);
      assert.equal((await assertAsFresh(compiled, false, connect(closed))).status, 1);
      const folders = [
        await compiled.launch(['printenv', 'TMPDIR']),
        await compiled.launch(['printenv', 'TMPDIR']),
      ];
      assert.notEqual(folders[0].stdout, folders[1].stdout);
    });

    test('passes on the words, the environment, the descriptors and the exit status', async () => {
      const compiled = await compile(['-r', '!{env}:*_TOKEN,@system'], project(user));
      const env = { A_TOKEN: 'made up', 'odd.name': 'x' };
      assert.match((await assertAsFresh(compiled, false, ['env'], { env })).stdout, /odd\.name/);
      await assertAsFresh(compiled, false, ['ls', '/proc/self/fd']);
      const { stdout, status } = await assertAsFresh(compiled, false, [
        'sh',
        '-c',
        'echo "$@"; exit 7',
        '-s',
        '--',
        '',
      ]);
      assert.deepEqual([stdout, status], ['-- \n', 7]);
      assert.equal((await assertAsFresh(compiled, false, ['-r', '{file_read}:/*', 'true'])).status, 127);
      assert.equal((await compiled.launch([])).status, 2);
    });

    test('names the rule that a command lacks, and repeats the warnings of its policy', async () => {
      const place = project(user);
      await shell('cp /bin/true bin/', place);
      const compiled = await compile(['-r', '@system,{file_write}:out/none*'], place);
      assert.match((await assertAsFresh(compiled, false, ['true'])).stderr, /nothing is granted/);
      assert.match(
        (await assertAsFresh(compiled, true, ['bin/true'])).stderr,
        /add \{file_read\}:.*bin\/true/,
      );
    });

    test('is fresh in a folder that its own plan lists, also when it replaces a file', async () => {
      const place = project(user);
      for (const _ of ['new', 'again']) {
        const compiled = await compile(['-r', '{file_write}:./*,!{file_write}:.env'], place, {
          file: `${place.cwd}/run`,
        });
        assert.match(compiled.warnings, /the command can rewrite/);
        assert.equal((await assertAsFresh(compiled, false, ['sh', '-c', 'echo >>.env'])).status, 2);
      }
    });

    test('keeps its policy files in another folder that has some of the same names', async () => {
      const place = project(user);
      await shell(
        "echo 'basic,!file_write' >a.priv; echo '!proc_fork' >b.priv; echo all | tee out/a.priv >out/b.priv",
        place,
      );
      const { launch, explain } = await compile(['--policy', 'a.priv', '-r', '@./b.priv'], place);
      const { stderr, planned } = await launch(['touch', 'new'], { cwd: `${place.cwd}/out` });
      assert.deepEqual([/Permission denied/.test(stderr), planned], [true, false]);
      assert.deepEqual((await explain()).options, [
        '--policy',
        `${place.cwd}/a.priv`,
        '-r',
        `@${place.cwd}/./b.priv`,
      ]);
    });

    test('--compile warns only if the command can rewrite it', async () => {
      const place = project(user);
      const warns = async (name, ...options) =>
        /can rewrite/.test((await compile(options, place, { file: `${place.cwd}/${name}` })).warnings);
      assert.equal(await warns('bin/run', '-s', 'A-net_access'), true);
      assert.equal(await warns('bin/run', '-s', 'A-file_write'), false);
      assert.equal(await warns('bin/run', '-r', '{file_write}:out/*'), false);
      assert.equal(await warns('out/run', '-r', '{file_write}:out/*'), true);
      if (user === ROOT) assert.equal(await warns('bin/run', '-u', `${ORDINARY.uid}:${ORDINARY.gid}`), false);
    });

    test('--compile warns of a link to it, or a policy, that the command can replace', async () => {
      const place = project(user);
      const named = async (file, ...options) =>
        /can rewrite \S*\/(\S+),/.exec(
          (await compile(options, place, { file: `${place.cwd}/${file}` })).warnings,
        )?.[1];
      await shell(
        `ln -s ../bin out/way; echo 'basic,{file_write}:out/*' | tee safe.priv >out/open.priv
        ln -s ../safe.priv out/link.priv; echo basic,@./out/open.priv >outer.priv`,
        place,
      );
      assert.equal(await named('bin/run', '--policy', 'safe.priv'), undefined);
      assert.equal(await named('out/way/run', '--policy', 'safe.priv'), 'run');
      assert.equal(await named('bin/run', '--policy', 'out/open.priv'), 'open.priv');
      assert.equal(await named('bin/run', '--policy', 'out/link.priv'), 'link.priv');
      assert.equal(await named('bin/run', '--policy', 'outer.priv'), 'open.priv');
      assert.equal(
        await named('bin/run', '--policy', 'out/open.priv', '-r', '@no-hooks,{file_write}:out/*'),
        undefined,
      );
    });

    test('-D works, through Node', async () => {
      const compiled = await compile(['-D', '-s', 'A-file_write'], project(user));
      assert.match(compiled.warnings, /will plan afresh at each start: -D/);
      assert.match((await compiled.launch(['touch', 'new'])).stderr, /file_write/);
    });
  });
}

test('what cannot be compiled is refused, and leaves the old file and nothing else', async () => {
  const cwd = `${project(ORDINARY).cwd}/a,b`;
  await shell('echo old >run; echo basic >x.priv', { user: ORDINARY, cwd });
  const cases = [
    [[], 2, /needs -o/],
    [['-o', 'run', 'make'], 2, /takes no command/],
    [['-o', 'run', '--json'], 2, /does not go with --compile/],
    [['-o', 'run', '-s', 'A-net_acess'], 3, /net_access/],
    [['-o', 'run', '-r', '{file_read}:none'], 3, /does not exist/],
    [['-o', 'run', '--policy', '/dev/stdin'], 3, /cannot be read again later/],
    [['-o', 'run', '-r', '@./x.priv'], 3, /write its path in full/],
    [['-o', '.'], 3, /ordinary file/],
    [['-o', 'none/run'], 3, /its folder does not exist/],
    [['-o', `${scratch()}/run`], process.getuid() ? 0 : 3, /permission denied|can rewrite/],
  ];
  for (const [args, expected, message] of cases) {
    const { status, stderr } = await ppriv(['--compile', ...args], { user: ORDINARY, cwd, input: 'basic' });
    assert.match(stderr, message);
    assert.equal(status, expected, stderr);
  }
  assert.deepEqual(fs.readdirSync(cwd).sort(), ['run', 'x.priv']);
  assert.equal(fs.readFileSync(`${cwd}/run`, 'utf8'), 'old\n');
});

test('--explain finds a compiled file on the PATH, and leaves other commands as they were', async () => {
  const place = project(ORDINARY);
  const { place: watched } = await compile(['-r', '{file_write}:out/*'], place, {
    file: `${place.cwd}/bin/build`,
  });
  const explain = async (name) =>
    (await ppriv(['--explain', name], { ...place, env: { PATH: `${place.cwd}/bin:${watched.env.PATH}` } }))
      .stdout;
  assert.match(
    await explain('build'),
    /^Options {3}-r '\{file_write\}:out\/\*'\nCompiled .*\nPlan {6}fresh here\n$/,
  );
  await shell('rmdir out; : >out', place);
  assert.match(await explain('build'), /made afresh here: .*out/);
  assert.match(await explain('true'), /^Taken away/);
});
