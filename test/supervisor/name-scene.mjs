// A network of the tests' own, with dnsmasq and web servers, and the clients that look names up in it.
import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { node, ROOT, run, scratch, start } from '../support/harness.mjs';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const SERVER = 'nameserver 192.0.2.53\n';
const HOSTS = `127.0.0.1 localhost
::1 localhost
192.0.2.40\tfirst.example  Listed.Example # 192.0.2.41 listed.example
192.0.2.42 listed.cdn.example
192.0.2.43 unlisted.example
127.0.0.1 home.cdn.example
`;

export const MANY = Array.from({ length: 200 }, (_, index) => `198.51.100.${index + 1}`);
const RECORDS = [
  ['192.0.2.10', 'api.example'],
  ['192.0.2.11', 'other.example'],
  ['192.0.2.12', 'edge.provider.example'],
  ['192.0.2.13', 'cdn.example'],
  ['192.0.2.14', 'a.b.cdn.example'],
  ['192.0.2.15', 'db.corp.example'],
  ['192.0.2.16', 'db.prod.corp.example'],
  ['192.0.2.17', 'api.example.corp.example'],
  ['192.0.2.18', 'xn--bcher-kva.example'],
  ['192.0.2.20', 'two.example'],
  ['192.0.2.21', 'two.example'],
  ['2001:db8::1', 'six.example'],
  ['127.0.0.1', 'local.example'],
  ...['127.0.0.1', '0.0.0.0', '169.254.7.7', '::1', 'fe80::7', '::ffff:127.0.0.1'].map((at) => [
    at,
    'local.cdn.example',
  ]),
  ...MANY.map((address) => [address, 'many.example']),
];

const configuration = (folder) => `no-resolv
no-hosts
pid-file=
bind-interfaces
listen-address=192.0.2.53,2001:db8::53
local=/#/
addn-hosts=${folder}/records
cname=www.example,mid.example
cname=mid.example,edge.provider.example
txt-record=api.example,hello
log-queries
log-facility=${folder}/log
`;

async function build(file, args, env) {
  const { status, stderr } = await run(file, args, {
    env: { PATH: process.env.PATH, ...env },
    timeout: 120_000,
  });
  assert.equal(status, 0, stderr);
}

const FETCH_BY = {
  lookup: `http.get({ host: process.argv[1] }, (r) => r.pipe(process.stdout))`,
  resolve: `dns.promises.resolve4(process.argv[1]).then(([host]) => http.get({ host }, (r) => r.pipe(process.stdout)))`,
  python: `import sys,socket
s=socket.create_connection((sys.argv[1],80));s.send(b'GET / HTTP/1.0\\r\\n\\r\\n');print(s.makefile().read().split()[-1])`,
};

/** Each gives the command that fetches from a host's port 80. */
export function clientsIn(folder) {
  return {
    glibc: (host) => [`${folder}/glibc`, host, '80'],
    'static musl': (host) => [`${folder}/musl`, host, '80'],
    'static Go': (host) => [`${folder}/go`, host, '80'],
    "Node's lookup": (host) => ['node', '-e', FETCH_BY.lookup, host],
    "Node's resolve": (host) => ['node', '-e', FETCH_BY.resolve, host],
    curl: (host) => ['curl', '-sS', `http://${host}/`],
    Python: (host) => ['python3', '-c', FETCH_BY.python, host],
  };
}

/** What the scene and its clients are made with, for `needs`. */
export const SCENE_TOOLS = ['ip', 'dnsmasq', 'musl-gcc', 'go', 'curl', 'python3'];

export async function startScene() {
  const folder = scratch();
  const setRecords = (more = []) =>
    fs.writeFileSync(
      `${folder}/records`,
      [...RECORDS, ...more].map((words) => `${words.join(' ')}\n`).join(''),
    );
  setRecords();
  fs.writeFileSync(`${folder}/dnsmasq.conf`, configuration(folder));
  fs.writeFileSync(`${folder}/nsswitch.conf`, 'passwd: files\ngroup: files\nhosts: files dns\n');
  fs.writeFileSync(`${folder}/stranger`, '');
  const servers = start('unshare', ['--net', node(), here('name-servers.cjs'), folder], {
    timeout: Infinity,
  });
  const [[, dnsmasq]] = await Promise.all([
    servers.printed(/ready (\d+)/),
    build('cc', [here('clients/fetch.c'), '-o', `${folder}/glibc`]),
    build('musl-gcc', ['-static', here('clients/fetch.c'), '-o', `${folder}/musl`]),
    build('go', ['build', '-o', `${folder}/go`, here('clients/fetch.go')], { CGO_ENABLED: '0' }),
  ]);

  /** Starts a command there, with resolver files of its own. Without `rules` it is not confined. */
  function launch(rules, command, { user = ROOT, resolver = SERVER, env } = {}) {
    const cwd = scratch(user);
    fs.writeFileSync(`${cwd}/resolv.conf`, resolver);
    fs.writeFileSync(`${cwd}/hosts`, HOSTS);
    const mounts = [`${cwd}/resolv.conf`, `${cwd}/hosts`, `${folder}/nsswitch.conf`]
      .map((file) => `mount --bind ${file} /etc/${file.split('/').at(-1)}`)
      .concat('{ ! test -d /run/nscd || mount -t tmpfs none /run/nscd; }');
    const inside = [
      '-t',
      `${servers.child.pid}`,
      '--net',
      'unshare',
      '--mount',
      'sh',
      '-c',
      `${mounts.join(' && ')} && exec "$@"`,
      'sh',
    ];
    const asUser = ['setpriv', `--reuid=${user.uid}`, `--regid=${user.gid}`, '--clear-groups'];
    const confined = rules === undefined ? [] : ['ppriv', '-e', '-r', rules];
    return start('nsenter', [...inside, ...asUser, ...confined, ...command], {
      cwd,
      env: { HOME: cwd, ...env },
    });
  }

  const log = () => fs.readFileSync(`${folder}/log`, 'utf8');
  return {
    clients: clientsIn(folder),
    launch,
    /** Whether dnsmasq has had a query with this text. */
    wasAsked: (text) =>
      log()
        .toLowerCase()
        .split('\n')
        .some((line) => line.includes(' query[') && line.includes(text)),
    /** All that has come to the UDP ports of 192.0.2.66. */
    strangerGot: () => fs.readFileSync(`${folder}/stranger`, 'latin1'),
    async publish(records) {
      const reads = () => log().split(`read ${folder}/records`).length;
      const before = reads();
      setRecords(records);
      process.kill(Number(dnsmasq), 'SIGHUP');
      while (reads() === before) await new Promise((resolve) => setTimeout(resolve, 10));
    },
    stop: servers.stop,
  };
}
