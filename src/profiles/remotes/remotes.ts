// The rules that `@git-remotes` stands for: the hosts of a repository's remotes, and the public files in ~/.ssh.

import type { AtItem } from '../../model/language/at-items';
import { GIT_REMOTES, NO_HOOKS, NO_NESTED_HOOKS } from '../../model/language/at-items';
import type { Rule } from '../../model/language/rule';
import type { System } from '../../model/sets/priv-set';
import { unlessUnreadable } from '../files';
import type { Expanded } from '../finish';
import { homeIn, pathFrom, valuesOf } from '../git/settings';
import { shellCommands } from '../git/shell-words';
import type { Setting } from '../git/syntax';
import { Access } from '../settings/access';
import type { SettingsContext } from '../settings/context';
import { ruleForAddress } from '../settings/hosts';
import { ruleOnFile } from '../settings/words';
import { markIfNoRepository } from './first-run';
import { type SshLine, sshLinesOf, sshTargetsOf, sshValuesFor } from './ssh-config';
import { SshFiles } from './ssh-files';
import { trustedSettings } from './trusted-settings';
import { type Address, addressOf, remoteUrlsIn } from './urls';

const PORTS: ReadonlyMap<string, number> = new Map(
  Object.entries({ ssh: 22, git: 9418, http: 80, https: 443 }),
);

/** Only the host and the port leave this module, since a URL may hold a token. */
function originOf({ scheme, host, port = String(PORTS.get(scheme)) }: Address): string | undefined {
  if (!/^[\p{L}\w.:-]+$/u.test(host) || !/^[1-9]\d*$/.test(port)) return undefined;
  return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** The options that git starts ssh with, and the settings that ssh then reads. */
function sshSetUp(
  settings: readonly Setting[],
  ssh: SshFiles,
  { files }: SettingsContext,
): { options: SshLine[]; config: SshLine[] } {
  const line = files.environment.GIT_SSH_COMMAND || valuesOf(settings, 'core.sshcommand').at(-1) || '';
  const expand = (text: string): string | undefined =>
    text === '~' ? homeIn(files) : files.environment[text.slice(1)];
  const options = sshLinesOf(shellCommands(line, expand).flat()).filter(
    ({ words }) => !words.join().includes('\0'),
  );
  const file = options.filter(({ key }) => key === 'file').at(-1)?.words[0];
  const included = file
    ? [ssh.config(file.startsWith('~') ? file : pathFrom(files.realPathOf('.') ?? '/', file))]
    : [ssh.config('~/.ssh/config'), ssh.config('/etc/ssh/ssh_config', '/etc/ssh')];
  ssh.addKeysOf(options);
  for (const path of [
    ...valuesOf(settings, 'user.signingkey'),
    ...valuesOf(settings, 'gpg.allowedsignersfile'),
  ])
    ssh.addKeys(path.replace(/^~(?=\/)/, () => homeIn(files) ?? '~'));
  return { options, config: [{ key: 'include', words: [], included }] };
}

function rulesOf(item: AtItem, isGuarded: boolean, context: SettingsContext): Rule[] {
  const { notes } = context;
  const views = unlessUnreadable(
    () => trustedSettings(context, isGuarded),
    (failure) => {
      notes.push({ code: 'unread-settings', failure });
      return [];
    },
  );
  const ssh = new SshFiles(context);
  const [origins, sockets, unknown] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const settings of views) {
    const { options, config } = sshSetUp(settings, ssh, context);
    for (const [name, url] of remoteUrlsIn(settings)) {
      const address = addressOf(url);
      if (!address) continue;
      const isSsh = address.scheme === 'ssh';
      for (const target of isSsh ? sshTargetsOf(address, options, config) : [address]) {
        const origin = target && originOf(target);
        if (origin) origins.add(origin);
        else unknown.add(name);
      }
      const agents = isSsh ? sshValuesFor(address, config)('identityagent') : [];
      for (const path of agents.flatMap((agent) => ssh.socketOf(agent))) sockets.add(path);
    }
  }
  // A remote can be named by its URL, which may hold a token.
  for (const name of unknown) notes.push({ code: 'unknown-remote', name: name.replace(/^.*@/s, '') });
  return [
    ...[...origins].flatMap((origin) => ruleForAddress(origin, item)),
    ...[...sockets].map((path) => ruleOnFile(path, item, { privileges: [], subjects: ['unix_socket'] })),
    ...[...ssh.opened].map((path) => ruleOnFile(path, item, { except: true, holdsSettings: true })),
  ];
}

export function withRemotes(
  given: Expanded,
  context: Omit<SettingsContext, 'access'>,
  system: System,
): Expanded {
  if (given.items.some(({ text }) => text === NO_NESTED_HOOKS))
    markIfNoRepository(context.files, context.identity);
  const item = given.items.find(({ text }) => text === GIT_REMOTES);
  if (!item) return given;
  const isGuarded = given.items.some(({ text }) => text === NO_HOOKS || text === NO_NESTED_HOOKS);
  const access = new Access(given.rules, [], context.files, system);
  const rules = rulesOf(item, isGuarded, { ...context, access });
  // A repository without remotes must not leave the whole network open.
  const closer = rules.some(({ object }) => object.kind === 'port') ? [] : [{ ...item, text: '@loopback' }];
  return { ...given, rules: [...given.rules, ...rules], items: [...closer, ...given.items] };
}
