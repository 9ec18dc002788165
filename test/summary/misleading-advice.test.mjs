// Advice that is pasted as it stands must be safe, needed and true.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { needs } from '../support/harness.mjs';
import { projectOf, summaryIn } from './scene.mjs';

describe('what ppriv run says', { skip: needs(USER), concurrency: 2 }, () => {
  it('has a condition on every file that a program may obey, and none on a cache', async () => {
    const obeyed = ['.claude/settings.json', '.config/Code/a', '.new-tool', 'tools/bin/a', 'dotfiles/vimrc'];
    const plain = ['.cache/tool/a', 'reports/a'];
    const all = [...obeyed, ...plain];
    const { sh, home } = await projectOf(USER, Object.fromEntries(all.map((path) => [path, ''])));
    const script = all.map((path) => `echo >> ~/${path};`).join(' ');
    const { stderr } = await sh(
      `ln -s dotfiles/vimrc ~/.vimrc; PATH=$PATH:~/tools/bin ppriv run sh -c '${script} true'`,
    );
    const options = (paths) =>
      paths
        .map((path) => `--write ${home}/${path}`)
        .sort()
        .join(' ');
    assert.deepEqual(summaryIn(stderr).slice(1), [
      `to allow what was denied, add: ${options(plain)}`,
      `only if you trust the command to change what runs outside the sandbox, add: ${options(obeyed)}`,
    ]);
  });

  it('offers beside a profile only what the profile does not give', async () => {
    const { sh, home } = await projectOf(USER, {
      'reports/a': '',
      'project/claude':
        '#!/bin/sh\ntouch ~/.claude.json.tmp.1.d5409a0dba9c; mkdir ~/.claude; echo > ~/reports/a',
    });
    const [, first, second, ...rest] = summaryIn((await sh('chmod +x claude; ppriv run ./claude')).stderr);
    assert.match(first, /^first try .* @claude /);
    assert.equal(second, `to allow what was denied, add: --write ${home}/reports/a`);
    assert.doesNotMatch(rest.join(), /--write|touch|mkdir/);
    assert.match((await sh('ppriv run @claude ./claude')).stderr, /add: .*--write \S+\/\.claude/);
  });

  it('suggests --env for an assignment, without its value', async () => {
    const { status, stderr } = await (await projectOf(USER)).sh('ppriv run KEY=made-up true');
    assert.equal(status, 2);
    assert.match(stderr, /write --env KEY=\.\.\. /);
    assert.doesNotMatch(stderr, /made-up/);
  });

  it('names the formats of @settings for a JSON file', async () => {
    const { sh } = await projectOf(USER, {
      'tool.json': '{\n  "colour": "red"\n}\n',
      'tool.priv': '@project\n!{file_read}:~/tool.json\n@settings:~/tool.json sets TOOL=$COPY\n@keys:colour',
    });
    const { stderr } = await sh('ppriv run --policy ~/tool.priv true');
    assert.match(stderr, /key=value lines, .* but not JSON; .* --read /);
    assert.doesNotMatch(stderr, /@keys/);
  });

  it('names the credentials that are passed, in --explain', async () => {
    const { sh } = await projectOf(USER);
    const { stdout } = await sh('ANTHROPIC_API_KEY=made-up ANTHROPIC_MODEL=a ppriv run @claude --explain');
    assert.match(stdout, /named like credentials: ANTHROPIC_API_KEY\n +hidden: .*API_TOKEN/);
    assert.doesNotMatch(stdout, /made-up/);
  });
});
