// Tools get the user's settings under a profile, and none of the credentials among them.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { parseSpec } from '../../dist/model.mjs';
import { OWNERS } from '../profiles/home.mjs';
import { installed, needs } from '../support/harness.mjs';
import { MACHINES } from '../support/machines.mjs';
import { sceneWith, TOKEN } from './scene.mjs';

const PLAIN = 'ignore-scripts=true\n@corp:registry=https://corp.example/npm/\n';
const NPMRC = `${PLAIN}//corp.example/npm/:_authToken=${TOKEN}\n`;
const COPY = 'cat "$npm_config_userconfig"';

describe('settings', { concurrency: 3 }, () => {
  for (const machine of MACHINES)
    for (const user of OWNERS)
      test(`a file with a token is copied, for ${user.name}, ${machine.name}`, {
        skip: user.skip,
      }, async () => {
        const { succeed } = sceneWith(
          { '.npmrc': NPMRC, 'project/.npmrc': `save-exact=true\n_auth=${TOKEN}\n` },
          { user, machine },
        );
        const tries =
          'cat ~/.npmrc .npmrc; echo x >> "$npm_config_userconfig"; chmod 600 "$npm_config_userconfig" && echo changed';
        const { stdout, stderr } = await succeed(
          '@workspace',
          `(${tries}) 2>/dev/null; ${COPY}; touch new && cat new`,
        );
        assert.deepEqual([stdout, stderr], [`${PLAIN}save-exact=true\n`, '']);
        assert.match((await succeed(undefined, 'cat ~/.npmrc .npmrc')).stdout, /made-up/);
      });

  test('npm obeys the copy under each profile', async () => {
    const { succeed } = sceneWith({ '.npmrc': NPMRC });
    for (const rules of ['@no-secrets', '@offline', '@project']) {
      const { stdout, stderr } = await succeed(rules, [
        'npm',
        'config',
        'get',
        'ignore-scripts',
        '--no-update-notifier',
      ]);
      assert.deepEqual([stdout, stderr], ['true\n', ''], rules);
    }
  });

  test('a file without one is readable, not writable, and graded', async () => {
    const { succeed } = sceneWith({ '.npmrc': `# Keep installs safe.\n${PLAIN}` });
    const { stdout } = await succeed('@offline', '! (echo x >> ~/.npmrc) && tail -n 2 ~/.npmrc');
    assert.equal(stdout, PLAIN);
    const report = await succeed('@offline', [], { mode: '--explain' });
    assert.match(report.stdout.replace(/\s+/g, ' '), /partial.{0,200}saved there during the run/);
  });

  const SAVED = {
    'a byte-order mark and CRLF': Buffer.from(`\ufeff${NPMRC.replaceAll('\n', '\r\n\r\n')}`),
    'CR alone': Buffer.from(NPMRC.replaceAll('\n', '\r')),
    'UTF-16': Buffer.from(`\ufeff${NPMRC}`, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\ufeff${NPMRC}`, 'utf16le').swap16(),
    'a token that is commented out': `${PLAIN}; //corp.example/:_authToken=${TOKEN}`,
    'a token in a comment': PLAIN.replace('true', `true # was: ${TOKEN}`),
    'a password in an address': PLAIN.replace('//', `//pat:${TOKEN}@`),
    'a slash in that password': PLAIN.replace('//', `//pat:a/${TOKEN}@`),
    'a token in a query': PLAIN.replace('npm/', `npm/?key=${TOKEN}`),
    'capital letters': `${PLAIN}//corp.example/:_AUTHTOKEN = "${TOKEN}"`,
    'a key that nobody knows': `${PLAIN}next-year=${TOKEN}`,
    'a bare token': `${PLAIN}${TOKEN}`,
    'a variable that is hidden': `${PLAIN}//corp.example/:_authToken=\${NPM_TOKEN}`,
  };
  for (const [name, text] of Object.entries(SAVED))
    test(`.npmrc with ${name}`, async () => {
      const { home, succeed } = sceneWith({ '.npmrc': '' });
      fs.writeFileSync(`${home}/.npmrc`, text);
      assert.equal((await succeed('@offline', `cat ~/.npmrc; ${COPY}`)).stdout, PLAIN);
    });

  test('a key that is left out is named to the tool that would miss it, and can be given', async () => {
    const { succeed } = sceneWith({ '.npmrc': `${NPMRC}mirror-of-tool=x\nbWFkZS11cA==\n` });
    const { stderr } = await succeed('@offline', ['echo', 'npm']);
    assert.match(
      stderr,
      /^ppriv: .*\.npmrc without mirror-of-tool, a line that is no setting; .*@keys:KEY.*\n$/,
    );
    assert.equal((await succeed('@offline', ['true'])).stderr, '');
    assert.equal(
      (await succeed('@offline,@keys:mirror-* *token', COPY)).stdout,
      `${PLAIN}mirror-of-tool=x\n`,
    );
  });

  test("the user's own rules come first", async () => {
    const { succeed } = sceneWith({ '.npmrc': NPMRC, '.yarnrc.yml': 'enableScripts: false\n' });
    const named = 'echo "[$npm_config_userconfig]"; cat ~/.npmrc ~/.yarnrc.yml; true';
    const hidden = '!{file_read}:~/.npmrc,!{file_read}:~/.yarnrc.yml';
    assert.equal((await succeed(`@offline,${hidden}`, named)).stdout, '[]\n');
    assert.equal(
      (await succeed('@offline,except {file_read}:~/.npmrc', named)).stdout,
      `[]\n${NPMRC}enableScripts: false\n`,
    );
  });

  test('a token that names a variable works once that is let through', async () => {
    const line = `//corp.example/:_authToken=\${NPM_TOKEN}\n`;
    const { succeed } = sceneWith(
      { '.npmrc': NPMRC + line, 'project/.npmrc': line },
      { env: { NPM_TOKEN: 'x' } },
    );
    assert.equal((await succeed('@workspace,{env}:NPM_TOKEN', `${COPY} .npmrc`)).stdout, PLAIN + line + line);
  });

  test('where no copy can be made, one line says so', async () => {
    const { succeed } = sceneWith({ '.npmrc': NPMRC, '.cache': 'not a folder' });
    assert.match(
      (await succeed('@offline', ['echo', 'npm'])).stderr,
      /^ppriv: .*not get the settings in .*--read \S+\.npmrc.*\n$/,
    );
  });

  test('an inner ppriv passes the copy on', async () => {
    const { succeed } = sceneWith({ '.npmrc': NPMRC });
    const { stdout } = await succeed('@offline', [
      installed().bin,
      '-e',
      '-r',
      '@no-secrets',
      'sh',
      '-c',
      COPY,
    ]);
    assert.equal(stdout, PLAIN);
  });

  test('a compiled file holds no token, and notices one that is saved later', async () => {
    const { home, succeed } = sceneWith({ '.npmrc': NPMRC, '.bashrc': `OTHER=${TOKEN}\n` });
    const compile = async (env) => {
      await succeed('@offline', ['-o', `${home}/compiled`], { mode: '--compile', env });
      assert.ok(!fs.readFileSync(`${home}/compiled`).includes(TOKEN));
    };
    await compile({ npm_config_registry: `https://pat:${TOKEN}@corp.example/` });
    await compile();
    assert.equal((await succeed(undefined, [`${home}/compiled`, 'sh', '-c', COPY])).stdout, PLAIN);
    fs.writeFileSync(`${home}/.npmrc`, PLAIN.padEnd(NPMRC.length, '\n'));
    await compile();
    fs.writeFileSync(`${home}/.npmrc`, NPMRC);
    assert.equal(
      (await succeed(undefined, [`${home}/compiled`, 'sh', '-c', `cat ~/.npmrc; ${COPY}`])).stdout,
      PLAIN,
    );
  });

  const NESTED = {
    yarn: [
      '.yarnrc.yml',
      '"$HOME/.yarnrc.yml"',
      `enableScripts: false\nnpmScopes:\n  corp:\n    npmRegistryServer: "https://corp.example"\nunsafeHttpWhitelist:\n- a.example\n`,
      `npmAuthToken: >\n  ${TOKEN}\nnpmRegistries:\n  "//corp.example":\n    npmAuthIdent: ${TOKEN}\nenableColors: { a: ${TOKEN} }\n`,
    ],
    pnpm: [
      '.config/pnpm/config.yaml',
      '"$XDG_CONFIG_HOME/pnpm/config.yaml"',
      'minimumReleaseAge: 60\n',
      `'//a.example/:_authToken': ${TOKEN}\n`,
    ],
    bun: [
      '.bunfig.toml',
      '"$XDG_CONFIG_HOME/.bunfig.toml"',
      '[install]\nminimumReleaseAgeExcludes = [\n  "a",\n]\n[install.scopes]\ncorp.url = "https://corp.example"\n',
      `other = { token = "${TOKEN}", username = "${TOKEN}" }\n`,
    ],
  };
  for (const [tool, [file, copy, plain, secret]] of Object.entries(NESTED))
    test(`${tool} finds its copy in a folder that stands in for yours`, async () => {
      const { succeed } = sceneWith({ [file]: plain + secret, '.config/other/file': 'other\n' });
      const script = `cat ${copy} "\${XDG_CONFIG_HOME:-$HOME/.config}/other/file" ~/.ssh/id; : ${tool}`;
      assert.equal((await succeed('@offline', script)).stdout, `${plain}other\n`);
      assert.doesNotMatch((await succeed('@offline', ['env'])).stdout, /ppriv-settings/);
    });

  const MAVEN = `<?xml version="1.0"?>\n<settings xmlns="x"><!-- ${TOKEN} --><servers><server><id>corp</id><password>${TOKEN}</password></server></servers>
    <mirrors><mirror><id>corp</id><mirrorOf>*</mirrorOf><url>http://127.0.0.1:9/maven</url></mirror></mirrors></settings>`;
  test('Maven keeps its mirror and loses its password', async () => {
    const { succeed } = sceneWith({ '.m2/settings.xml': MAVEN, 'project/pom.xml': '' });
    const { stdout } = await succeed('@offline', `cat "\${MAVEN_OPTS#*=}/.m2/settings.xml"`);
    assert.equal(
      stdout.replace(/\s/g, ''),
      MAVEN.replace(/^.*\n|<!--.*?>|<password>.*?d>| xmlns="x"|\s/g, ''),
    );
  });

  test('variables that name a private authority or keep installs safe pass, and an address loses its password', async () => {
    const names = [
      'CURL_CA_BUNDLE',
      'GIT_SSL_CAINFO',
      'REQUESTS_CA_BUNDLE',
      'PIP_CERT',
      'npm_config_ignore_scripts',
    ];
    const env = {
      ...Object.fromEntries(names.map((name) => [name, 'x'])),
      npm_config_registry: `https://a:${TOKEN}@corp.example/`,
    };
    const { stdout } = await sceneWith({}).succeed('@offline', ['printenv', ...Object.keys(env)], { env });
    assert.equal(stdout, `${'x\n'.repeat(names.length)}https://corp.example/\n`);
  });

  test("a shell's file that sets a token is told of, and hidden under @project", {
    skip: needs('bash'),
  }, async () => {
    const { succeed } = sceneWith({ '.bashrc': `alias a=b\nexport GITHUB_TOKEN="${TOKEN}"\n` });
    const shell = ['bash', '-ic', 'echo "[$GITHUB_TOKEN]"'];
    const told = await succeed('@workspace', shell);
    assert.equal(told.stdout, `[${TOKEN}]\n`);
    assert.match(told.stderr, /^ppriv: \S+\.bashrc sets GITHUB_TOKEN/);
    const hidden = await succeed('@project', shell);
    assert.equal(hidden.stdout, '[]\n');
    assert.match(hidden.stderr, /^ppriv: \S+\.bashrc is hidden, because it sets GITHUB_TOKEN; .*--read/);
    assert.equal((await succeed('@project', ['true'])).stderr, '');
  });

  test("other shells' tokens are found, and what only looks like one is not", async () => {
    const { succeed } = sceneWith({
      '.config/fish/config.fish': `set -gx OPENAI_API_KEY ${TOKEN}\n`,
      '.zshrc': `export DATABASE_URL=postgres://a:${TOKEN}@db.example/\n`,
      '.bashrc':
        '# export A_TOKEN=xxxxxxxx\nexport B_TOKEN=$(pass b) SSH_KEY=~/.ssh/id C_TOKEN="$B_TOKEN" GPG_TTY=/dev/tty\n',
    });
    const { stderr } = await succeed('@offline', ['true']);
    assert.deepEqual(stderr.match(/(?<=sets )\w+/g), ['OPENAI_API_KEY', 'DATABASE_URL']);
  });

  test('an item with the wrong words shows the right ones', () => {
    for (const text of [
      '@settings',
      '@settings:npmrc',
      '@settings:~/a sets b',
      '@keys:',
      '@host:sh -c id',
      '@shim:a',
    ])
      assert.throws(() => parseSpec(text), /write it as in @\w+:/, text);
  });
});
