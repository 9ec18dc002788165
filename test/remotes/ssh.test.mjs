// git with a real sshd and agent, on loopback in a network namespace of the test's own.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { describe, test } from 'node:test';
import { USER } from '../profiles/home.mjs';
import { folderWith } from '../support/arena.mjs';
import { needs, ROOT, run, start } from '../support/harness.mjs';
import { LIKE_DOCKER, LIKE_UBUNTU, PLAIN } from '../support/machines.mjs';

const skip = needs(ROOT, 'git', 'ssh', 'sshd', 'ip');

const FILES = {
  '.gitconfig': `[user]\nname = a\nemail = a@example.com\nsigningKey = ~/.ssh/id\n[init]\ndefaultBranch = main
[gpg]\nformat = ssh\n[gpg "ssh"]\nallowedSignersFile = ~/.ssh/signers\n[url "forge:"]\ninsteadOf = short:\n`,
  'dotfiles/ssh': `Include conf.d/*\nMatch originalhost trap exec "touch ~/ran"\n  Port 9
Host *\n  User user\n  ControlMaster auto\n  ControlPath ~/.ssh/cm-%p\n  IdentityFile ~/.ssh/id\n  IdentitiesOnly yes\n`,
  '.ssh/conf.d/forge': `Host forge\n  HostName 127.0.0.1\n  Port 2201
Host inner\n  HostName 127.0.0.1\n  Port 2202\n  ProxyJump forge\n`,
  'project/file': '',
};

/** ssh takes the home folder from the account, so the namespace has its own accounts. The server is never root. */
async function sceneFor(t, user, machine, prepare = '') {
  const home = folderWith(user, FILES);
  const server = folderWith(USER, {});
  const homeOf = (one) => (one === user ? home : server);
  fs.writeFileSync(
    `${server}/passwd`,
    `root:x:0:0::${homeOf(ROOT)}:/bin/sh\nuser:x:${USER.uid}:${USER.gid}::${homeOf(USER)}:/bin/sh\n`,
  );
  const background = async (file, args) => {
    const started = start(file, args, { timeout: 300_000 });
    t.after(started.stop);
    await started.printed(/ready|listening|Agent pid/);
    return started.child.pid;
  };
  const holder = `set -e; ip link set lo up; mount --bind ${server}/passwd /etc/passwd\n${prepare}\necho ready; exec cat`;
  const pid = await background('unshare', ['--net', '--mount', 'sh', '-c', holder]);
  const as = ({ uid, gid }) => ['-t', pid, '-n', '-m', '-S', uid, '-G', gid].map(String);
  const socket = `${home}/.ssh/agent`;
  const attempt = (script, env) =>
    run('nsenter', [...as(user), ...machine.prefix(), 'sh', '-ec', `cd ~/project\n${script}`], {
      env: { HOME: home, SSH_AUTH_SOCK: socket, ...env },
      timeout: 120_000,
    });
  const succeed = async (...args) => {
    const outcome = await attempt(...args);
    assert.equal(outcome.status, 0, `${args[0]}\n${outcome.stdout}${outcome.stderr}`);
    return outcome;
  };
  const serving = `cd ${server}; ssh-keygen -qN '' -t ed25519 -f host; git init -q --bare -b main repo
    exec "$(command -v sshd)" -De -f /dev/null -h ${server}/host -o ListenAddress=127.0.0.1 -p 2201 -p 2202 \
      -o PidFile=none -o StrictModes=no -o AuthorizedKeysFile=${server}/keys 2>&1`;
  await background('nsenter', [...as(USER), 'env', `HOME=${server}`, 'sh', '-ec', serving]);
  await background('nsenter', [...as(user), 'ssh-agent', '-D', '-a', socket]);
  await succeed(`git init -q; git remote add origin short:${server}/repo; git config push.default current; cd ~/.ssh
    ssh-keygen -qN '' -t ed25519 -f id; ssh-add -q id; ln -s ../dotfiles/ssh config
    ln -s id soft.pub; cp id copy.pub; cp id conf.d/.key; echo "a@example.com $(cat id.pub)" >signers
    for port in 2201 2202; do echo "[127.0.0.1]:$port $(cat ${server}/host.pub)"; done >known_hosts`);
  fs.copyFileSync(`${home}/.ssh/id.pub`, `${server}/keys`);
  return { home, repo: `${server}/repo`, attempt, succeed };
}

describe('@git over ssh', { skip, concurrency: 2 }, () => {
  for (const [user, machine] of [
    [ROOT, PLAIN],
    [USER, PLAIN],
    [USER, LIKE_UBUNTU],
    [ROOT, LIKE_DOCKER],
  ])
    test(`signs, pushes and fetches with no private key: ${user.name}, ${machine.name}`, async (t) => {
      const { repo, succeed } = await sceneFor(t, user, machine);
      const leaks = `for key in id soft.pub copy.pub conf.d/.key; do grep -qs PRIVATE ~/.ssh/$key && echo $key; done
        ssh -p 2202 forge true 2>/dev/null && echo port; ! true >>~/.ssh/known_hosts || echo written`;
      const { stdout, stderr } = await succeed(`
        ppriv run @git sh -ec 'git add file; git commit -q -S -m first; git verify-commit HEAD 2>/dev/null'
        ppriv run @git git push -q; git rev-parse HEAD
        ppriv run @git --quiet sh -c 'git fetch -q && echo fetched; (${leaks}) 2>/dev/null; true'`);
      assert.equal(stdout, `${fs.readFileSync(`${repo}/refs/heads/main`, 'utf8')}fetched\n`);
      assert.equal(stderr, '');
      assert.equal((await succeed(leaks)).stdout, 'id\nsoft.pub\ncopy.pub\nconf.d/.key\nport\nwritten\n');
    });

  test("keeps the user's own ssh command, jump host and agent", async (t) => {
    const { home, repo, succeed, attempt } = await sceneFor(t, USER, PLAIN);
    await succeed(`git commit -q --allow-empty -m first; git remote set-url origin inner:${repo}`);
    assert.notEqual((await attempt('ppriv run git push')).status, 0);
    assert.equal((await succeed('ppriv run @git git push -q')).stderr, '');
    await succeed(`git remote set-url origin 127.0.0.1:${repo}; git config core.sshCommand 'ssh -p 2202'
      ppriv run @git git fetch; GIT_SSH_COMMAND='ssh -oPort=2201' ppriv run @git git fetch`);
    await succeed(`echo 'IdentityAgent ~/.ssh/agent' >>~/.ssh/config; git remote add other trap:repo
      env -u SSH_AUTH_SOCK ppriv run @git git fetch origin`);
    assert.ok(!fs.existsSync(`${home}/ran`));
    await succeed('ssh -G trap; test -e ~/ran');
  });

  test("starts although the system's settings include a file of root's", async (t) => {
    const prepare = 'cd /etc/ssh/ssh_config.d; mount -t tmpfs -o mode=755 none .; echo >"$PWD/a.conf"';
    const { succeed } = await sceneFor(t, USER, PLAIN, prepare);
    await succeed('ppriv run @git git fetch');
  });
});
