// Real shells, on a terminal, complete lines with the package's scripts.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { CHECKOUT, needs, run, scratch } from '../support/harness.mjs';
import { optionsOfHelp } from './support.mjs';

// Each shell prints the line that it is editing when Ctrl-T is typed.
const SHELLS = {
  bash: {
    command: 'bash --norc -i',
    setUp: `source "$COMPLETIONS/ppriv.bash"; bind -x '"\\C-t": printf "line=%s=end\\n" "$READLINE_LINE"'`,
  },
  zsh: {
    command: 'zsh -fi',
    setUp: `fpath=($COMPLETIONS $fpath); autoload compinit; compinit -uD; bindkey -e
show() { print -r -- "line=$BUFFER=end" }; zle -N show; bindkey '^T' show`,
  },
};

// zsh's own terminal module types the keys. It waits for each answer, so no key is typed ahead.
const DRIVER = `zmodload zsh/zpty
zpty shell $1
zpty -w shell "source $2; echo is\\\\-ready"
zpty -r shell seen '*is-ready*'
for typed in "\${@:3}"; do
  zpty -wn shell "$typed"$'\\t\\C-t'
  zpty -r shell seen '*line=*=end*'
  print -r -- "\${\${seen##*line=}%%=end*}"
  zpty -wn shell $'\\C-e\\C-u'
done
zpty -d shell`;

async function complete(shell, lines) {
  const cwd = scratch();
  writeFileSync(`${cwd}/set-up`, SHELLS[shell].setUp);
  writeFileSync(`${cwd}/build.priv`, '');
  const env = { COMPLETIONS: `${CHECKOUT}completions`, TERM: 'xterm' };
  const args = ['-fc', DRIVER, 'zsh', SHELLS[shell].command, './set-up', ...lines];
  const { stdout, stderr } = await run('zsh', args, { cwd, env });
  assert.equal(stderr, '');
  // zsh ends an option that takes a value with "=", and bash with a blank.
  return stdout.match(/.+/g).map((line) => line.replace(/[ =]$/, ''));
}

const CASES = {
  'ppriv doc': 'ppriv doctor',
  'ppriv run @proj': 'ppriv run @project',
  'ppriv run @project --time': 'ppriv run @project --timeout',
  'ppriv run --read bui': 'ppriv run --read build.priv',
  'ppriv --expl': 'ppriv --explain',
  'ppriv --compile -o bui': 'ppriv --compile -o build.priv',
  'ppriv -e -s A-net_acc': 'ppriv -e -s A-net_access',
  'ppriv -es A=basic,net_priva': 'ppriv -es A=basic,net_privaddr',
  "ppriv -e -s 'A=basic,!proc_fo": /^ppriv -e -s 'A=basic,\\?!proc_fork'?$/,
  "ppriv -e -r '{file_read,file_wr": /^ppriv -e -r '\{file_read,file_write'?$/,
  'ppriv -lv cap_sys_ad': 'ppriv -lv cap_sys_admin',
  'ppriv -e -r @works': 'ppriv -e -r @workspace',
  'ppriv -e -r @offline,@str': 'ppriv -e -r @offline,@strict-write',
  'ppriv -lv @no-se': 'ppriv -lv @no-secrets',
  'ppriv -e --policy bui': 'ppriv -e --policy build.priv',
  'ppriv -e -u nobod': 'ppriv -e -u nobody',
  'ppriv -e -s A-net_access sha256su': 'ppriv -e -s A-net_access sha256sum',
  'ppriv -e true --expl': 'ppriv -e true --expl',
};

for (const shell of Object.keys(SHELLS)) {
  describe(shell, { skip: needs('zsh') }, () => {
    it('completes options, privileges, files, users and commands', async () => {
      const lines = await complete(shell, Object.keys(CASES));
      for (const [index, expected] of Object.values(CASES).entries())
        assert[expected instanceof RegExp ? 'match' : 'equal'](lines[index], expected);
    });

    it('knows every long option of --help', async () => {
      const options = (await optionsOfHelp()).filter((option) => option.startsWith('--'));
      const isOfRun = (option) => /^--(net|read|write|hide|socket|env|timeout|refusals|quiet)$/.test(option);
      const lines = options.map((option) => `ppriv ${isOfRun(option) ? 'run ' : ''}${option}`);
      const typed = lines.map((line) => line.slice(0, -1));
      assert.deepEqual(await complete(shell, typed), lines);
    });
  });
}
