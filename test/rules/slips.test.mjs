// A rule that is legal and likely mistyped, or an item without effect, gets a warning. Its honest twin gets none.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { compile } from '../compile/support.mjs';
import { ORDINARY, ppriv, ROOT, runModule, USERS } from '../support/harness.mjs';
import { tree } from './scene.mjs';

const FILES = ['p/key', 'p/other', 'p/out/', 'p/caf\u00e9', 'p/a;b', 'p/odd [1] #2/', 'p/Code/', 'home/'];
const VARIABLES = { MY_TOKEN: 'made-up-secret', 'ODD;NAME': '1', HTTP_PROXY: 'x' };

function placeFor(user = ORDINARY) {
  const folder = tree(user, FILES);
  return { user, cwd: `${folder}/p`, env: { HOME: `${folder}/home`, ...VARIABLES } };
}

/** The warnings on each text, from one process. What `explain` says of all rules on variables is left out. */
async function warningsOn(texts) {
  const source = `import { explain } from 'ppriv';
    const on = (text) => explain(text).warnings.filter((line) => !line.includes('a running process'));
    console.log(JSON.stringify(${JSON.stringify(texts)}.map(on)));`;
  const { status, stdout, stderr } = await runModule(source, placeFor());
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

async function assertEachWarns(table) {
  const rows = table.flatMap(([pattern, ...texts]) => texts.map((text) => [text, pattern]));
  const said = await warningsOn(rows.map(([text]) => text));
  const wrong = rows.flatMap(([text, pattern], at) =>
    pattern.test(said[at].join()) ? [] : [[text, said[at]]],
  );
  assert.deepEqual(wrong, []);
}

async function assertNoneWarns(texts) {
  assert.deepEqual((await warningsOn(texts)).flat(), []);
}

const denied = (...paths) => paths.map((path) => `basic,!{file_read}:${path}`);
const hidden = (...names) => names.map((name) => `basic,!{env}:${name}`);

describe('a denial that names nothing', { concurrency: 2 }, () => {
  test('of a path names the likely slip', () =>
    assertEachWarns([
      [
        /a rule of its own/,
        ...denied('?./key;', '?./key|other', '?./key\uff0cother', './key;oth*', '?./out;/*'),
      ],
      [
        /read as one path/,
        ...denied('?./other ./key', '?key other', '?.env .env.local', '?./key:~/b', '?./a ./k*'),
      ],
      [
        /comma between items/,
        ...denied('?./key !net_access', '?./key;!{file_read}:?./other', '?./key @offline'),
      ],
      [/comma between items/, ...denied('?./key!proc_exec'), 'basic,{file_write}:?./out !net_access'],
      [
        /a comment starts/,
        ...denied('?./key# note', '?./key#note', '?./key # note', '?./key // note', '?key -- a'),
      ],
      [/quotes/, ...denied('?\u201c./key\u201d', '?`key`', "?'./key'", '?./"key"', '"ke*', '?"~/.ssh"/*')],
      [/no pattern/, ...denied('?./ke[xy]', '?./ke?', '?./[Kk]ey', '?./key{1..3}', '?./out/...')],
      [/leave it out/, ...denied('?./key:', '?./key.', '?<./key>', '??./key', '?:./key', '?(./key)')],
      [/backslash/, ...denied('?.\\out\\key', '?./key\\\nother')],
      [/has variables/, ...denied('?%HOME%/key', '?$(pwd)/key', '$HOM*')],
      [/home folder/, ...denied('?./~/.ssh/*', '?\uff5e/.ssh/*')],
      [/U\+200B/, ...denied('?./key\u200b', '?\u200b./key')],
      [/did you mean "(key|caf\u00e9)"/, ...denied('?./KEY', '?./cafe\u0301', '?./\uff4bey')],
      [/not a URL/, ...denied('?file:///etc/passwd'), 'basic,!{unix_socket}:?unix:///run/a.sock'],
      [
        /takes \{net_access\}/,
        'basic,!{all}:?db.example:5432/tcp',
        'basic,!{all}:192.0.2.1:*',
        'basic,!{all}:?80/tcp',
      ],
    ]));

  test('of an honest path is silent, and so is an odd name that exists or is quoted', () =>
    assertNoneWarns([
      ...denied(
        '?./later',
        '?./.env.*',
        '?./My Documents/*',
        '?./Code - Insiders/*',
        "?./Bob's notes",
        '?./key~',
      ),
      ...denied(
        '?./app/[id]/[...slug].tsx',
        '?./#draft#',
        '?./C# tools/*',
        '?./R&D (old)',
        '?./@scope/a',
        '?./v1.2',
      ),
      ...denied('?./\u79d8\u5bc6\u3001\u9375', '?./~\\$a.docx', '?./log-12:30:00.txt', '?../later'),
      ...denied(
        '?./a;b',
        './a;*',
        '?./odd [1] #2/later',
        '?./key\\;',
        '?./ke\\[xy\\]',
        '?./Makefile',
        '?./key/hooks',
      ),
    ]));

  test('of a variable names the likely slip', () =>
    assertEachWarns([
      [
        /a rule of its own/,
        ...hidden('MY_TOKEN;', 'A;MY_TOKEN', 'A|MY_TOKEN', 'A:MY_TOKEN', 'A&MY_TOKEN', '*_TOKEN;'),
      ],
      [/quotes/, ...hidden('\u201cMY_TOKEN\u201d', '`MY_TOKEN`')],
      [/no pattern/, ...hidden('MY_.*', '^MY_*', '.*_TOKEN')],
      [
        /leave it out/,
        ...hidden('MY_TOKEN:', '<MY_TOKEN>', ':MY_TOKEN', 'MY_TOKEN.'),
        'basic,{env}:!MY_TOKEN',
      ],
      [/U\+200B/, ...hidden('MY_TOKEN\u200b')],
      [/did you mean "MY_TOKEN"/, ...hidden('my_token', '*_Token')],
    ]));

  test('of an honest variable is silent', () =>
    assertNoneWarns([
      ...hidden(
        'UNSET',
        '*_TOKEN',
        '*',
        'npm_config_*',
        'ODD;NAME',
        'BASH_FUNC_f%%',
        'ProgramFiles(x86)',
        'spring.*',
      ),
      ...hidden('npm_config_//registry.example/:_authToken', 'INPUT_MY-NAME', 'http_proxy,!{env}:HTTP_PROXY'),
    ]));

  test('of an address that looks like a network, and of an abstract socket', async () => {
    const place = placeFor();
    const said = async (rule) => (await ppriv(['-e', '-r', rule, 'true'], place)).stderr;
    assert.match(await said('!{net_access}:192.0.2.0:*/tcp'), /add its prefix length/);
    assert.match(await said('!{unix_socket}:?@desk'), /abstract socket/);
    const honest = ['192.0.2.0/24', '192.0.2.0/32', '192.0.2.10'].map(
      (host) => `!{net_access}:${host}:*/tcp`,
    );
    assert.equal(await said(`${honest},!{unix_socket}:?./@desk`), '');
  });

  for (const user of USERS) {
    test(`is told, and accepted, in every way in, as ${user.name}`, { skip: user.skip }, async () => {
      const place = placeFor(user);
      const ways = {
        policy(text) {
          fs.writeFileSync(`${place.cwd}/../p.priv`, text.replace(',', '\n'));
          return ppriv(['-e', '--policy', '../p.priv', 'true'], place);
        },
        '-r': (text) => ppriv(['-e', '-r', text, 'true'], place),
        restrict: (text) =>
          runModule(
            `import { restrict } from 'ppriv'; console.error(...restrict('${text}').warnings)`,
            place,
          ),
        confine: (text) => runModule(`import { confine } from 'ppriv'; confine('${text}', 'true')`, place),
      };
      for (const [name, way] of Object.entries(ways)) {
        const { status, stderr } = await way('basic,!{file_write}:?./key;');
        assert.equal(status, 0, name);
        assert.match(stderr, name === 'policy' ? /p\.priv:2:1: .*";" is part of/ : /";" is part of the path/);
        assert.equal((await way('basic,!{file_write}:?./key')).stderr.trim(), '', name);
      }
    });
  }

  test('leaves a compiled file quick, and puts no hidden value into it', async () => {
    const { file, warnings, launch } = await compile(
      ['-r', 'basic,!{env}:my_token,!{env}:*_TOKEN;'],
      placeFor(),
    );
    assert.match(warnings, /";" is part of the name/);
    assert.ok(!fs.readFileSync(file, 'latin1').includes(VARIABLES.MY_TOKEN));
    assert.equal((await launch(['true'])).planned, false);
  });
});

describe('an item without effect', { concurrency: 2 }, () => {
  test('is told by a call', () =>
    assertEachWarns([
      [/net_access has no effect: @offline confines it/, '@workspace,net_access', 'net_access,@offline'],
      [/file_write has no effect: @offline/, '@workspace,file_write'],
      [/file_read has no effect: @system/, '@system,file_read'],
      [
        /has no effect: a grant beside it/,
        'basic,net_access,{net_access}:443/tcp',
        'basic,@loopback,net_access',
      ],
      [/taking away net_access has no effect/, '!net_access,basic', '@tmp,basic,!net_access,all'],
      [
        /!\{env\}:\*_TOKEN covers it/,
        'basic,{env}:MY_TOKEN,!{env}:*_TOKEN',
        'basic,!{env}:*_TOKEN,{env}:A*_TOKEN',
      ],
      [/@install-script's .* covers it/, '@install-script,{env}:npm_package_from'],
    ]));

  test('has a twin with effect that is silent', () =>
    assertNoneWarns([
      'basic,net_access,!{net_access}:25/tcp',
      'file_read,{file_read}:/*',
      'basic,!file_write,{file_write}:./out/*',
      'basic,!net_access,net_access',
      '!net_access,basic,!net_access',
      'basic,{env}:MY_*,!{env}:*_TOKEN',
      'basic,{env}:ABA,!{env}:AB*BA',
    ]));

  test('is told for raw sockets beside rules on the network', { skip: ROOT.skip }, async () => {
    const said = async (rules) => (await ppriv(['-e', '-r', rules, 'true'], placeFor(ROOT))).stderr;
    assert.match(await said('@offline,net_rawaccess'), /net_rawaccess has no effect.*only TCP and UDP/);
    assert.match(await said('basic,net_icmpaccess,!{net_access}:25/tcp'), /only TCP and UDP/);
    assert.equal(await said('basic,net_rawaccess,!{file_write}:./key'), '');
  });

  const table = [
    ['-r @workspace,net_access', '-r @workspace,{net_access}:*/tcp', /net_access has no effect: @offline/],
    ['-r @offline -s A+net_access', '-r @offline -s A-net_access', /net_access has no effect/],
    ['-r @offline,file_write', '-r @offline,file_read', /file_write has no effect/],
    ['--policy wide.priv', '--policy wide.priv -s A-net_access', /wide\.priv:2:1: net_access has no effect/],
    ['-r @./shut.priv,basic', '-r basic,@./shut.priv', /shut\.priv:1:1: taking away net_access/],
    ['-r !net_access,basic', '-r !net_access,@offline', /a keyword such as basic gives it back/],
    ['-s A=!net_access,basic', '-s A=basic,!net_access', /gives it back/],
    ['-s A-net_access -s A+basic', '-s A-basic -s A+basic', /gives it back/],
    ['-r basic,!proc_exec -r basic,proc_exec', '-r basic,!proc_exec -r proc_exec', /only narrows/],
    ['-r @offline,{env}:MY_TOKEN,!{env}:MY_*', '-r @offline,!{env}:PAGER', /covers it/],
  ];
  for (const [idle, working, pattern] of table) {
    test(`is told by ppriv -e ${idle}`, async () => {
      const place = placeFor();
      fs.writeFileSync(`${place.cwd}/wide.priv`, '@offline\nnet_access\n');
      fs.writeFileSync(`${place.cwd}/shut.priv`, '!net_access\n');
      const launch = (words) => ppriv(['-e', ...words.split(' '), 'true'], place);
      const { status, stderr } = await launch(idle);
      assert.equal(status, 0, stderr);
      assert.match(stderr, pattern);
      assert.equal((await launch(working)).stderr, '');
    });
  }
});
