// Secrets under a second name, and those that ppriv cannot look at.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs, ROOT } from '../support/harness.mjs';
import { TOGETHER } from '../support/subject.mjs';
import { homeOf, OWNERS, USER, withoutNamespaces } from './home.mjs';

const SECRETS =
  `.env .env.local .envrc .gcloud/key.json .claude.json.backup .claude/backups/.claude.json.backup.1
  .boto.bak .gsutil/credstore2 .git-credentials.lock .netrc~ .npmrc.bak .vault-token.tmp .m2/settings-security.xml
  .cargo/credentials.toml .zsh_history.new .bash_history-01234.tmp .psql_history-shop .mysql_history.TMP
  .local/share/fish/fish_history.a1b2c3 .cache/huggingface/stored_tokens .rclone.conf`.split(/\s+/);
const HARMLESS = ['.envs/tool/file', '.claude/settings.json', '.m2/repository/file'];
const reads = (names) => Object.fromEntries(names.map((name) => [name, `cat ~/'${name}'`]));

for (const user of OWNERS) {
  describe(`as ${user.name}`, { ...TOGETHER, skip: user.skip }, () => {
    test('copies and backups are denied with their secret', async () => {
      const all = [...SECRETS, ...HARMLESS];
      const { working } = await homeOf(user, Object.fromEntries(all.map((name) => [name, 'made-up'])));
      assert.deepEqual(await working('@no-secrets', reads(all)), HARMLESS);
      for (const under of [[], withoutNamespaces()])
        assert.deepEqual(await working('@offline', reads(all), { under }), HARMLESS);
      assert.deepEqual(await working(undefined, reads(all)), all);
    });

    test('a .env that cannot be read whole does not pass for the empty file that the index names', {
      skip: needs('git'),
    }, async () => {
      const names = ['.env.empty', '.env.big', '.env.pipe'];
      const setUp = `: > .env.empty; head -c 1100000 /dev/zero > .env.big; mkfifo .env.pipe; git add .env.empty
        for name in big pipe; do git update-index --add --cacheinfo 100644,$(git rev-parse :.env.empty),.env.$name; done`;
      const { working } = await homeOf(user, {}, setUp);
      const opens = Object.fromEntries(names.map((name) => [name, `dd if=${name} iflag=nonblock count=0`]));
      assert.deepEqual(await working('@workspace', opens), ['.env.empty']);
      assert.deepEqual(await working(undefined, opens), names);
    });
  });
}

test('a virtual environment at ~/.env stays usable', async () => {
  const { working } = await homeOf(USER, { '.env/pyvenv.cfg': '', '.env.d/pyvenv.cfg': '' });
  const scripts = reads(['.env/pyvenv.cfg', '.env.d/pyvenv.cfg']);
  assert.deepEqual(await working('@offline', scripts), ['.env/pyvenv.cfg']);
});

describe("the account's secrets are kept under another HOME", { ...TOGETHER, skip: ROOT.skip }, () => {
  const SET_UPS = {
    'with their backups': ':',
    'if its home folder cannot be listed': 'chmod 300 $account',
    'if the file of accounts is large': `yes '# more' | head -n 200000 >> passwd`,
  };
  for (const [name, setUp] of Object.entries(SET_UPS)) {
    test(name, async () => {
      const { home } = await homeOf(USER, { '.pgpass.old': 'made-up' });
      const other = await homeOf(USER);
      const { sh } = await homeOf(ROOT);
      const { stdout } = await sh(
        undefined,
        `account=${home}; echo "a:x:${USER.uid}:${USER.gid}::$account:/bin/sh" > passwd; ${setUp}
        unshare -m sh -c 'mount --bind passwd /etc/passwd; cd ${other.home}/project; for rules in @offline basic; do
          HOME=${other.home} setpriv --reuid ${USER.uid} --regid ${USER.gid} --clear-groups \
            ppriv -e -r $rules cat ${home}/.pgpass.old src/file; done'`,
      );
      assert.equal(stdout, 'text\nmade-uptext\n');
    });
  }
});
