// A compiled file after something has changed. A plan that was replayed unchecked would be looser in each case.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { listening, tree } from '../rules/scene.mjs';
import { installed, node, ORDINARY, ROOT, run, scratch, USERS } from '../support/harness.mjs';
import { assertAsFresh, compile, shell } from './support.mjs';

const FILES = ['p/keys/id', 'p/.env', 'p/README', 'p/work/note', 'p/other/note', 'p/way -> work', 'p/mnt/'];
/** Only the project is cut, because the folders above it are busy. */
const READS = '{file_read}:/usr/*,{file_read}:?/lib/*,{file_read}:?/lib64/*,{file_read}:/etc/ld.so.cache';
const KEYS = `${READS},{file_read}:./*,!{file_read}:keys/*,!{file_read}:?.env*`;
const STATUS = ['grep', '-E', '^(Uid|Gid|Groups|Cap...|NoNewPrivs|Seccomp):', '/proc/self/status'];

const project = (user) => ({ user, cwd: `${tree(user, FILES)}/p` });

const CHANGES = {
  'the denied folder is moved into a granted one, and a link is left': [
    KEYS,
    'mv keys work/; ln -s work/keys keys',
    'work/keys/id',
  ],
  'a sibling is turned into a hard link of the denied file': [KEYS, 'ln -f .env README', 'README'],
  'a granted link is retargeted': [`${READS},{file_read}:way/*`, 'ln -sfn other way', 'work/note'],
  'a sibling is renamed to match a denied prefix': [KEYS, 'mv README .env.local', '.env.local'],
};

for (const user of USERS) {
  describe(`a stale plan, as ${user.name}`, { skip: user.skip }, () => {
    for (const [name, [rules, change, path]] of Object.entries(CHANGES)) {
      test(name, async () => {
        const compiled = await compile(['-r', rules], project(user));
        assert.equal((await assertAsFresh(compiled, false, ['cat', 'work/note'])).stdout, 'p/work/note');
        assert.equal((await compiled.explain()).fresh, true);
        await shell(change, compiled.place);
        assert.match((await assertAsFresh(compiled, true, ['cat', path])).stderr, /Permission denied/);
        assert.equal((await run('cat', [path], compiled.place)).status, 0);
        assert.equal((await compiled.explain()).fresh, false);
      });
    }

    test('it was compiled under ppriv, whose guards it did not need to add', async (context) => {
      const place = project(user);
      const file = `${scratch(user)}/run`;
      const options = ['-s', 'A-net_access'];
      const compiled = await compile(options, place, { file });
      const outer = [installed().bin, '-e', ...options];
      await shell(`${outer.join(' ')} ppriv --compile -o ${file} ${options.join(' ')}`, place);
      assert.match((await assertAsFresh(compiled, true, STATUS)).stdout, /Seccomp:\s+2/);
      const connect = ['bash', '-c', `: </dev/tcp/127.0.0.1/${await listening(context)}`];
      assert.equal((await assertAsFresh(compiled, true, connect)).status, 1);
      assert.equal((await run(connect[0], connect.slice(1), place)).status, 0);
    });

    test('under an outer ppriv, it does not claim what that took away', async () => {
      const compiled = await compile(['-s', 'A-net_access'], project(user));
      const has = [node(), '-p', `require('${installed().root}').current().permitted.has('proc_session')`];
      assert.equal((await assertAsFresh(compiled, false, has)).stdout, 'true\n');
      const under = [installed().bin, '-e', '-s', 'A-proc_session'];
      assert.equal((await assertAsFresh(compiled, true, has, {}, under)).stdout, 'false\n');
    });

    test('the policy, a file that it includes, a variable or the working folder is another', async () => {
      const place = { ...project(user), env: { PART: 'work' } };
      const policies = scratch(user);
      const write = (name, text) => fs.writeFileSync(`${policies}/${name}`, text);
      write('main.priv', 'basic, @./part.priv\n');
      write('part.priv', `${READS}\n{file_read}:?./$PART/*\n`);
      const compiled = await compile(['--policy', `${policies}/main.priv`], place);
      const statusOf = async (planned, changes) =>
        (await assertAsFresh(compiled, planned, ['cat', `${place.cwd}/work/note`], changes)).status;
      assert.equal(await statusOf(false, { env: { UNUSED: '1' } }), 0);
      assert.equal(await statusOf(true, { env: { PART: 'other' } }), 1);
      assert.equal(await statusOf(true, { cwd: `${place.cwd}/other` }), 1);
      write('part.priv', `${READS}\n{file_read}:?./$PART/x\n`);
      assert.equal(await statusOf(true), 1);
      write('part.priv', `${READS}\n{file_read}:?./$PART/*\n`);
      assert.equal(await statusOf(false), 0);
      fs.appendFileSync(`${policies}/main.priv`, '!{file_read}:work/note\n');
      assert.equal(await statusOf(true), 1);
    });

    test('standard output is granted as it is at each launch, unless it is a denied file', async () => {
      const rules = '{file_write}:work/*,{file_write}:/dev/stdout,!{file_write}:.env';
      const compiled = await compile(['-r', rules], project(user));
      const reopen = ['sh', '-c', 'echo again >>/dev/stdout'];
      const into = (path) => [reopen, {}, ['sh', '-c', `"$@" >>${path}`, 'sh']];
      assert.equal((await assertAsFresh(compiled, false, ...into('README'))).status, 0);
      assert.match((await assertAsFresh(compiled, true, ...into('.env'))).stderr, /Permission denied/);
      await shell('ln .env work/name', compiled.place);
      assert.match((await assertAsFresh(compiled, true, ...into('work/name'))).stderr, /another name/);
    });
  });
}

describe('a stale plan, and what only root can change', { skip: ROOT.skip }, () => {
  test('the denied folder is mounted again in a granted one', async () => {
    const place = project(ROOT);
    const file = `${scratch(ROOT)}/run`;
    const script = `ppriv --compile -o ${file} -r '${KEYS}'; ${file} cat README; ppriv --explain ${file}
      mount --bind keys work; cat work/id; ${file} cat work/id`;
    const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-c', script], place);
    assert.match(stdout, /^p\/README.*fresh here\np\/keys\/id$/s);
    assert.match(stderr, /work\/id: Permission denied/);
  });

  test('the caller has groups that the compiler had not', async () => {
    const place = project(ROOT);
    const file = `${scratch(ROOT)}/run`;
    const options = ['-u', `${ORDINARY.uid}:${ORDINARY.gid}`];
    const compiled = await compile(options, place, { file });
    const under = (groups) => ['setpriv', '--groups', groups];
    await shell(`${under(ORDINARY.gid).join(' ')} ppriv --compile -o ${file} ${options.join(' ')}`, place);
    await assertAsFresh(compiled, false, ['id', '-G'], {}, under(`${ORDINARY.gid}`));
    const { stdout } = await assertAsFresh(compiled, true, ['id', '-G'], {}, under('4242'));
    assert.equal(stdout, `${ORDINARY.gid}\n`);
  });

  test('another user, or root with fewer capabilities, starts it', async () => {
    const compiled = await compile(['-s', 'A-net_access'], project(ROOT));
    await assertAsFresh(compiled, false, STATUS);
    await assertAsFresh(compiled, true, STATUS, { user: ORDINARY });
    await assertAsFresh(compiled, true, STATUS, {}, ['setpriv', '--bounding-set=-chown']);
  });

  test('/proc shows an outer pid namespace, so that there can be no supervisor', async () => {
    const compiled = await compile(['--best-effort', '-r', '@loopback'], project(ROOT));
    await assertAsFresh(compiled, false, ['true']);
    const { stderr } = await assertAsFresh(compiled, true, ['true'], {}, ['unshare', '--pid', '--fork']);
    assert.match(stderr, /outer pid namespace/);
  });

  test('a cache has given the user a group that the files do not', async () => {
    const place = project(ROOT);
    // nscd's protocol: request 15 asks for a user's groups, and libc reads the files if any other gets no answer.
    const cache = `require('net').createServer((socket) => socket.once('data', (request) =>
      socket.end(request.readInt32LE(4) === 15 ? Buffer.from(Int32Array.of(2, 1, 1, 4343).buffer) : Buffer.alloc(0))
    )).listen('/var/run/nscd/socket', console.log)`;
    const script = `echo 'worker:x:4242:4242::/:/bin/sh' >passwd; echo 'passwd: files' >nsswitch.conf
      for name in passwd nsswitch.conf; do [ ! -e /etc/$name ] || mount --bind $name /etc/$name; done
      mount -t tmpfs none /var/run; mkdir /var/run/nscd; mkfifo ready
      ${node()} -e "$1" >ready & read line <ready
      ppriv --compile -o run -u worker; ./run id -G; kill $!; wait; ./run id -G`;
    const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-ec', script, 'sh', cache], place);
    assert.equal(stdout, '4242 4343\n4242\n', stderr);
  });

  test('the user has left a group', async () => {
    const place = project(ROOT);
    const script = `echo 'worker:x:4242:4242::/:/bin/sh' >passwd; echo 'team:x:4343:worker' >group
      echo 'passwd: files' >nsswitch.conf
      for name in passwd group nsswitch.conf; do [ ! -e /etc/$name ] || mount --bind $name /etc/$name; done
      ppriv --compile -o run -u worker; ./run id -G; ppriv --explain ./run; : >group; ./run id -G`;
    const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-ec', script], place);
    assert.match(stdout, /^4242 4343\n.*fresh here\n4242\n$/s, stderr);
  });
});
