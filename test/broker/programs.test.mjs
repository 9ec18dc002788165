// Without mounts, programs that are newer than the launch run beside a hidden file.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { installed, needs } from '../support/harness.mjs';
import { poolFolders, prints, reader, withoutMounts } from './read-tier.mjs';

const HELLO = '#include <stdio.h>\nint main(void) { puts("hello"); }\n';
const FILES = { '.env': 'secret\n', 'hello.c': HELLO };
const SCRIPT = `script() { printf '#!/bin/sh\\n%s\\n' "$2" > "$1"; chmod +x "$1"; }\n`;

withoutMounts((makeProject, { machine }) => {
  const project = (settings) => makeProject({ files: FILES, ...settings });

  test('what is built runs, and nothing is left behind', async () => {
    const { inside, cwd } = project();
    const outcome = await inside(`${SCRIPT}
      cc -o hello hello.c; ./hello
      mkdir -p node_modules/.bin node_modules/tool; script node_modules/tool/cli 'echo tool'
      ln -s ../tool/cli node_modules/.bin/tool; PATH=$PWD/node_modules/.bin:$PATH tool
      cp hello "$TMPDIR"; "$TMPDIR/hello"; cp hello old; old/hello
      cp /bin/readlink node_modules/readlink; test "$(node_modules/readlink /proc/self/exe)" = "$PWD/node_modules/readlink"
      cp hello node_modules/tool; chmod a-w node_modules/tool; node_modules/tool/hello
      stat -c %a node_modules/tool; chmod u+w node_modules/tool`);
    assert.deepEqual(outcome, prints('hello\ntool\nhello\nhello\nhello\n555\n'));
    assert.deepEqual(fs.readdirSync(cwd).sort(), ['.env', 'hello', 'hello.c', 'node_modules', 'old']);
    assert.equal(fs.statSync(join(cwd, 'hello')).nlink, 1);
  });

  test('a new interpreter and a new loader are found', async () => {
    const outcome = await project({ files: { ...FILES, 'old/script': '#! venv/inner\n' } }).inside(`
      mkdir venv; cp /bin/echo venv; printf '#!%s first\\n' "$PWD/venv/echo" > venv/inner; chmod +x venv/inner
      old/script
      cp "$(ldd /bin/echo | grep -o '/[^ ]*/ld-[^ ]*' | tail -1)" venv/loader
      cc -o old/hello hello.c "-Wl,--dynamic-linker=$PWD/venv/loader"; old/hello`);
    assert.deepEqual(outcome, prints('first venv/inner old/script\nhello\n'));
  });

  test('a new library and a new addon are loaded', async () => {
    const library = `#include <stdio.h>
      __attribute__((constructor)) static void loaded(void) { puts("loaded"); fflush(stdout); }
      void *napi_register_module_v1(void *env, void *exports) { return exports; }\n`;
    const outcome = await project({ files: { ...FILES, 'library.c': library } }).inside(`
      mkdir build; cc -shared -fPIC -o build/libnew.so library.c; cp build/libnew.so build/new.node
      cc -o build/hello hello.c -Lbuild -Wl,--no-as-needed -lnew '-Wl,-rpath,$ORIGIN'; build/hello
      node -e 'require("./build/new.node")'`);
    assert.deepEqual(outcome, prints('loaded\nhello\nloaded\n'));
  });

  test('a program or a script runs by its descriptor', async () => {
    const ways = ['folder', 'open', 'pinned', 'proc', 'pinned-proc', 'removed', 'removed-proc'];
    const outcome = await project().inside(`${SCRIPT} mkdir new; cc -o hello hello.c
      for way in ${ways.join(' ')}; do
        cp hello new/$way; $READER run $way new/$way
        script new/$way.sh 'echo hello'; $READER run $way new/$way.sh
      done`);
    assert.deepEqual(outcome, prints('hello\n'.repeat(4 * ways.length)));
  });

  test('a hidden program does not run, and stays as it is', async () => {
    const { inside, outside, cwd } = project({ files: { '.env': '#!/bin/echo secret\n' } });
    assert.deepEqual(await outside('./.env'), prints('secret ./.env\n'));
    const { ino } = fs.statSync(join(cwd, '.env'));
    const { stdout } = await inside(`./.env || true; $READER run pinned ./.env || true
      echo '#!./.env' > script; chmod +x script; ./script || echo refused`);
    assert.equal(stdout, 'refused\n');
    assert.equal(fs.statSync(join(cwd, '.env')).ino, ino);
  });

  test('a program that may not run gives the usual error', async () => {
    const script = `echo '#!/bin/sh' > plain; ./plain || stat -c %h plain
      cp /bin/true busy; exec 3>> busy; ./busy || exec 3>&-; ./busy; ./missing || mkdir folder; ./folder || true`;
    assert.deepEqual(await project().inside(script), await project().outside(`\n${script}`));
  });

  test('there is no end to the programs that come and go, or stay', async () => {
    const outcome = await project().inside(`${SCRIPT} mkdir kept
      for round in $(seq 150); do
        mkdir build; script build/run "echo $round"; test "$(build/run)" = $round; rm -r build
        script kept/new "echo $round"; test "$(kept/new)" = $round; mv kept/new kept/$round
      done
      for round in $(seq 150); do test "$(kept/$round)" = $round; done; echo done`);
    assert.deepEqual(outcome, prints('done\n'));
  });

  test('programs that get further names do not use up the pool', async () => {
    const outcome = await project().inside(`${SCRIPT} mkdir kept
      for round in $(seq 80); do script run "echo $round"; ./run > /dev/null; ln run kept/$round; rm run; done
      kept/1; kept/80`);
    assert.deepEqual(outcome, prints('1\n80\n'));
  });

  test('a removed program that is still open keeps its bytes', async () => {
    const outcome = await project().inside(`${SCRIPT}
      script first 'echo first'; ./first; exec 3< first; rm first
      script second 'echo second'; ./second; cat <&3`);
    assert.deepEqual(outcome, prints('first\nsecond\n#!/bin/sh\necho first\n'));
  });

  test('a program from outside keeps its bytes, mode, times and owner', async () => {
    const { start, outside } = project();
    const look = `stat -c '%a %u %g %s %x %y' bin/echo; stat -c %y bin`;
    const command = start(`${SCRIPT} pause; bin/echo hello; pause again
      for round in $(seq 70); do script $round true; ./$round; done; pause evicted`);
    await command.paused();
    // A time of access in the future is one that reading leaves alone.
    await outside(`mkdir bin; cp /bin/echo bin; chmod 751 bin/echo; touch -d '2001-02-03 04:05:06.789' bin/echo bin
      touch -a -d '2100-01-01' bin/echo`);
    const before = await outside(look);
    for (const [name, links] of [
      ['again', 2],
      ['evicted', 1],
    ]) {
      command.resume();
      await command.paused(name);
      assert.deepEqual(await outside(look), before);
      assert.deepEqual(await outside('stat -c %h bin/echo'), prints(`${links}\n`));
    }
    command.resume();
    assert.deepEqual(await command.done, prints('paused \nhello\npaused again\npaused evicted\n'));
    assert.deepEqual(await outside('cmp /bin/echo bin/echo'), prints(''));
  });

  test('a program from outside runs where the command may not change it', async () => {
    const { start, outside } = project({ rules: '@workspace,!{file_write}:?./vendor/*' });
    const command = start(
      'pause; vendor/echo hello; stat -c %h vendor/echo; (true >> vendor/echo) 2> /dev/null || echo refused',
    );
    await command.paused();
    await outside('mkdir vendor; cp /bin/echo vendor');
    command.resume();
    assert.deepEqual(await command.done, prints('paused \nhello\n1\nrefused\n'));
  });

  test('a program runs in a writable home folder', async () => {
    const { inside, cwd } = project({
      files: { '.ssh/id_rsa': 'secret\n' },
      rules: '@no-secrets',
      isHome: true,
    });
    assert.deepEqual(await inside('mkdir bin; cp /bin/echo bin; bin/echo hello'), prints('hello\n'));
    assert.deepEqual(poolFolders(cwd), []);
  });

  for (const [rules, place] of [
    ['@workspace', '.git'],
    ['@offline,!{file_read}:./.env', '.'],
  ])
    test(`the pool's folder in ${place} is denied, and git does not see it`, {
      skip: needs('git'),
    }, async () => {
      const { inside, outside, cwd } = project({ rules });
      await outside('git init -q; printf "%s\\n" "/*" "!/.ppriv*" > .git/info/exclude');
      const outcome = await inside(`cp /bin/true new; ./new; git status --short
        pool=$(echo ${place}/.ppriv-pool-*); test -f $pool/0
        for try in "cat $pool/0" "rm $pool/0" "touch $pool/1" "chmod 777 $pool" "mv $pool moved" "ln $pool/0 linked" $pool/0
        do if $try > /dev/null 2>&1; then echo "$try"; fi; done`);
      assert.deepEqual(outcome, prints(''));
      assert.deepEqual(poolFolders(join(cwd, place)), []);
    });

  test("the next launch removes a killed launch's folder, and no other", async () => {
    const { start, inside, outside, cwd } = project();
    const [killed, living] = ['one', 'two'].map((name) => start(`cp /bin/echo ${name}; ./${name} -n; pause`));
    await Promise.all([killed.paused(), living.paused()]);
    await killed.stop();
    assert.equal(poolFolders(cwd).length, 2);
    assert.deepEqual(await inside('./one hello'), prints('hello\n'));
    assert.deepEqual(await outside('stat -c %h one two'), prints('1\n2\n'));
    assert.equal(poolFolders(cwd).length, 1);
    living.resume();
    await living.done;
    assert.deepEqual(poolFolders(cwd), []);
  });

  test('programs still run once the folder is removed from outside', async () => {
    const { start, outside, cwd } = project();
    const command = start('cp /bin/echo one; ./one one; pause; cp /bin/echo two; ./two two; ./one one');
    await command.paused();
    await outside('rm -r .ppriv-pool-*');
    command.resume();
    assert.deepEqual(await command.done, prints('one\npaused \ntwo\none\n'));
    assert.deepEqual(poolFolders(cwd), []);
  });

  test('a file system without O_TMPFILE and exchanges has a pool too', async () => {
    const { words, options, cwd } = project();
    const script = 'for round in $(seq 70); do cp /bin/true $round; ./$round; done; echo done';
    const outcome = await machine.run(
      reader(),
      ['without-tmpfile', installed().bin, ...words(script)],
      options,
    );
    assert.deepEqual(outcome, prints('done\n'));
    assert.deepEqual(poolFolders(cwd), []);
  });
});
