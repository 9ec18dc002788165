// What the supervisor cannot hold is graded partial. Each test shows the gap beside the note that names it.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { folderWith } from '../support/arena.mjs';
import { needs, ppriv, run, USERS } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';

/** Runs `first` under the rules, then `between` outside them, then `last` under them. */
const IN_TURNS = `import os, socket, subprocess, sys
rules, first, between, last = sys.argv[1:]
inside = f'import os, socket\\n{first}\\nprint(); input()\\n{last}'
command = subprocess.Popen(['ppriv', '-e', '-r', rules, 'python3', '-uc', inside], stdin=-1, stdout=-1, text=True)
told = command.stdout.readline(); exec(between); print(command.communicate('\\n')[0], end='')`;

for (const user of USERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    const scene = () => ({ user, cwd: folderWith(user, { 'in/keep': '', 'out/file': '' }) });
    const inTurns = async (...words) => (await run('python3', ['-c', IN_TURNS, ...words], scene())).stdout;
    async function assertPartial(words, note) {
      const report = JSON.parse((await ppriv([...words, '--json'], scene())).stdout);
      const entry = [...report.rules, ...report.privileges].find((each) => note.test(each.note));
      assert.equal(entry?.grade, 'partial');
    }

    test('a new socket that is moved into a granted folder', { skip: needs('python3') }, async () => {
      const rules = '{unix_socket}:./in/*';
      const serve = "server = socket.socket(socket.AF_UNIX); server.bind('out/new'); server.listen()";
      const reach = (path) => `print(socket.socket(socket.AF_UNIX).connect_ex('${path}'))`;
      const move = `${reach('out/new')}; os.rename('out/new', 'in/new'); ${reach('in/new')}`;
      assert.equal(await inTurns(rules, '', serve, move), '13\n0\n');
      await assertPartial(['--explain', '-r', rules], /may move there/);
    });

    test("a server that joins the command's port", { skip: needs('python3') }, async () => {
      const first =
        "own = socket.create_server(('', 0), reuse_port=True); port = own.getsockname()[1]; print(port, end='')";
      const join = "other = socket.create_server(('127.0.0.1', int(told)), reuse_port=True)";
      const last = "print(socket.socket().connect_ex(('127.0.0.1', port)))";
      assert.equal(await inTurns('@loopback', first, '', last), '0\n');
      // One with a narrower address gets every connection, and is refused. Among equals the kernel picks by a secret hash.
      assert.equal(await inTurns('@loopback', first, join, last), '13\n');
      await assertPartial(['--explain', '-r', '@loopback'], /SO_REUSEPORT/);
    });

    test('a hard link in a granted tree', async () => {
      const [rules, options] = ['@strict-write,{file_write}:./in/*', scene()];
      fs.linkSync(`${options.cwd}/out/file`, `${options.cwd}/in/link`);
      await ppriv(['-e', '-r', rules, 'sh', '-c', 'chmod 604 in/link; chmod 600 out/file'], options);
      assert.equal(fs.statSync(`${options.cwd}/out/file`).mode & 0o777, 0o604);
      await assertPartial(['--explain', '-r', rules], /hard links/);
    });

    test("an abstract socket of the outer command's, without net_access", {
      skip: needs('python3'),
    }, async () => {
      const script = `import socket, subprocess
server = socket.socket(socket.AF_UNIX); server.bind(''); server.listen()
client = f'import socket; print(socket.socket(socket.AF_UNIX).connect_ex({server.getsockname()}))'
subprocess.run(['ppriv', '-e', '-s', 'A-net_access', 'python3', '-c', client])`;
      const outer = ['-e', '-r', '@loopback'];
      assert.equal((await ppriv([...outer, 'python3', '-c', script], { user })).stdout, '0\n');
      await assertPartial([...outer, 'ppriv', '--explain', '-s', 'A-net_access'], /abstract ones too/);
    });
  });
}
