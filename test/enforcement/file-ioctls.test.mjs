// File systems' own ioctls reach files that Landlock was never asked about.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { constants } from 'node:os';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { installed, node, once, ppriv, ROOT, run, scratch, USERS } from '../support/harness.mjs';

const { EACCES, ENOTTY, EPERM } = constants.errno;

const program = once(() => {
  const path = `${scratch()}/file-ioctls`;
  execFileSync(process.env.CC || 'cc', [
    fileURLToPath(new URL('file-ioctls.c', import.meta.url)),
    '-o',
    path,
  ]);
  fs.chmodSync(path, 0o755);
  return path;
});

const [NONE, IN, OUT, BOTH] = [0, 1, 2, 3];
const request = (direction, type, number, size) => direction * 2 ** 30 + size * 2 ** 16 + type * 256 + number;

const REFUSED = {
  BTRFS_IOC_SNAP_CREATE: request(IN, 0x94, 1, 4096),
  BTRFS_IOC_ADD_DEV: request(IN, 0x94, 10, 4096),
  BTRFS_IOC_TREE_SEARCH: request(BOTH, 0x94, 17, 4096),
  BTRFS_IOC_DEFAULT_SUBVOL: request(IN, 0x94, 19, 8),
  BTRFS_IOC_INO_PATHS: request(BOTH, 0x94, 35, 56),
  BTRFS_IOC_SET_RECEIVED_SUBVOL: request(BOTH, 0x94, 37, 200),
  BTRFS_IOC_SEND: request(IN, 0x94, 38, 72),
  BTRFS_IOC_INO_LOOKUP_USER: request(BOTH, 0x94, 62, 4096),
  BTRFS_IOC_ENCODED_READ: request(OUT, 0x94, 64, 128),
  EXT4_IOC_MOVE_EXT: request(BOTH, 0x66, 15, 40),
  EXT4_IOC_SWAP_BOOT: request(NONE, 0x66, 17, 0),
  XFS_IOC_OPEN_BY_HANDLE: request(BOTH, 0x58, 107, 56),
  XFS_IOC_READLINK_BY_HANDLE: request(BOTH, 0x58, 108, 56),
  XFS_IOC_SWAPEXT: request(BOTH, 0x58, 109, 192),
  XFS_IOC_ATTRMULTI_BY_HANDLE: request(IN, 0x58, 123, 72),
  XFS_IOC_GOINGDOWN: request(OUT, 0x58, 125, 4),
  XFS_IOC_BULKSTAT: request(OUT, 0x58, 127, 64),
  F2FS_IOC_MOVE_RANGE: request(BOTH, 0xf5, 9, 32),
  BCH_IOCTL_SUBVOLUME_CREATE: request(IN, 0xbc, 16, 32),
  BCHFS_IOC_REINHERIT_ATTRS: request(OUT, 0xbc, 64, 8),
  ZFS_IOC_ROLLBACK: 0x5a19,
  ZFS_IOC_SEND: 0x5a1c,
  OCFS2_IOC_REFLINK: request(IN, 0x6f, 4, 24),
  'a snapshot with bits that the kernel ignores': 2 ** 32 + request(IN, 0x94, 1, 4096),
  ...Object.fromEntries(
    [0x15, 0x58, 0x66, 0x83, 0x94, 0xbc, 0xf5].map((type) => [
      `a later one of ${type}`,
      request(IN, type, 250, 8),
    ]),
  ),
};
const WRITING = {
  BTRFS_IOC_SUBVOL_CREATE: request(IN, 0x94, 14, 4096),
  BTRFS_IOC_SNAP_DESTROY_V2: request(IN, 0x94, 63, 4096),
  FS_IOC_REMOVE_ENCRYPTION_KEY: request(BOTH, 0x66, 24, 64),
  F2FS_IOC_SET_PIN_FILE: request(IN, 0xf5, 13, 4),
  F2FS_IOC_START_ATOMIC_REPLACE: request(NONE, 0xf5, 25, 0),
  BCH_IOCTL_SUBVOLUME_DESTROY: request(IN, 0xbc, 17, 32),
  ZFS_IOC_SETDOSFLAGS: request(IN, 0x83, 2, 8),
};
const PASSED = {
  FS_IOC_GETFLAGS: request(OUT, 0x66, 1, 8),
  FS_IOC_FSGETXATTR: request(OUT, 0x58, 31, 28),
  XFS_IOC_DIOINFO: request(OUT, 0x58, 30, 12),
  BTRFS_IOC_FS_INFO: request(OUT, 0x94, 31, 1024),
  F2FS_IOC_GET_FEATURES: request(OUT, 0xf5, 12, 4),
  ZFS_IOC_POOL_STATS: 0x5a05,
  TCGETS: 0x5401,
};
const SETTING_ATTRIBUTES = {
  EXT4_IOC_SETVERSION: request(IN, 0x66, 4, 8),
  EXT4_IOC_MIGRATE: request(NONE, 0x66, 9, 0),
  BTRFS_IOC_SUBVOL_SETFLAGS: request(IN, 0x94, 26, 8),
  FAT_IOCTL_SET_ATTRIBUTES: request(IN, 0x72, 0x11, 4),
  FS_IOC_ENABLE_VERITY: request(IN, 0x66, 133, 128),
  FS_IOC_SET_ENCRYPTION_POLICY: request(OUT, 0x66, 19, 12),
};
const EVERY_KIND = { ...REFUSED, ...WRITING };
const POLICIES = [
  [['-r', '@workspace'], EVERY_KIND],
  [['-r', '@no-secrets'], EVERY_KIND],
  [['-r', '@strict-write,{file_write}:./*'], EVERY_KIND],
  [['-s', 'A-file_write'], EVERY_KIND],
  [['-r', '!{file_read}:~/.ssh/*'], REFUSED],
  [['-r', '{file_write}:./*'], {}],
];

/** /dev/null knows none of these requests, so nothing comes of one that passes, and an error tells who refused. */
async function errorsOf(requests, launch) {
  const { stdout, stderr } = await launch([
    program(),
    'raw',
    '/dev/null',
    ...Object.values(requests).map(String),
  ]);
  const errors = stdout.split('\n').map(Number);
  assert.equal(errors.length, Object.keys(requests).length + 1, stderr);
  return Object.fromEntries(Object.keys(requests).map((name, index) => [name, errors[index]]));
}
const each = (requests, error) => Object.fromEntries(Object.keys(requests).map((name) => [name, error]));

for (const user of USERS)
  describe(`the filter, for ${user.name}`, { skip: user.skip, concurrency: 2 }, () => {
    const place = () => {
      const HOME = scratch(user);
      fs.mkdirSync(`${HOME}/.ssh`);
      return { user, cwd: scratch(user), env: { HOME } };
    };
    const under = (options) => (command) => ppriv(['-e', ...options, ...command], place());
    const all = { ...EVERY_KIND, ...PASSED };
    const refusing = (requests) => ({ ...each(all, ENOTTY), ...each(requests, EPERM) });

    test('refuses none where files are not restricted', async () => {
      const requests = { ...all, ...SETTING_ATTRIBUTES };
      assert.deepEqual(await errorsOf(requests, under(['-s', 'A-net_access'])), each(requests, ENOTTY));
    });

    for (const [options, refused] of POLICIES)
      test(`refuses only what is promised under ${options[1]}`, async () =>
        assert.deepEqual(await errorsOf(all, under(options)), refusing(refused)));

    test('refuses those that write once an inner ppriv takes writing away', async () => {
      const nested = ['-r', '!{file_read}:~/.ssh/*', 'ppriv', '-e', '-s', 'A-file_write'];
      assert.deepEqual(await errorsOf(all, under(nested)), refusing(EVERY_KIND));
    });

    test('refuses the same after restrict', async () => {
      const source = `require(${JSON.stringify(installed().root)}).restrict('basic,!file_write');
        require('node:child_process').execFileSync(process.argv[1], process.argv.slice(2), { stdio: 'inherit' })`;
      assert.deepEqual(
        await errorsOf(all, (command) => run(node(), ['-e', source, ...command], place())),
        refusing(EVERY_KIND),
      );
    });

    test('lets no attribute be set without file_write', async () =>
      assert.deepEqual(
        await errorsOf(SETTING_ATTRIBUTES, under(['-s', 'A-file_write'])),
        each(SETTING_ATTRIBUTES, EACCES),
      ));
  });

test('the report tells what is left open', { skip: ROOT.skip }, async () => {
  const explained = async (...options) =>
    (await ppriv(['--explain', ...options], { cwd: scratch() })).stdout.replace(/\s+/g, ' ');
  assert.match(await explained('-r', '{file_write}:./*'), /subvolumes/);
  assert.doesNotMatch(await explained('-r', '@strict-write,{file_write}:./*'), /subvolumes/);
  assert.match(await explained('-s', 'A=all', '-r', '!{file_read}:./*'), /names of folders on Btrfs/);
  assert.doesNotMatch(
    await explained('-s', 'A=basic', '-r', '!{file_read}:./*'),
    /names of folders on Btrfs/,
  );
});

function whyNoBtrfs() {
  if (!/\bbtrfs\b/.test(fs.readFileSync('/proc/filesystems', 'utf8'))) return 'needs a kernel with Btrfs';
  if (!fs.existsSync('/dev/loop-control')) return 'needs loop devices';
  return ['/usr/sbin', '/sbin', '/usr/bin'].some((folder) => fs.existsSync(`${folder}/mkfs.btrfs`))
    ? false
    : 'needs mkfs.btrfs';
}

for (const user of USERS)
  test(`on Btrfs, ${user.name} can clone and map files, but not make, copy or remove a tree`, {
    skip: ROOT.skip || whyNoBtrfs(),
  }, async () => {
    const attempts = `for v in '' 2; do
        "$0" create$v ~ made$v; "$0" snapshot$v . copy$v ~; "$0" destroy$v ~ kept$v
      done; "$0" clone twin file; "$0" map file; cat twin`;
    const script = `PATH=$PATH:/usr/sbin:/sbin
      truncate -s 128M image; mkfs.btrfs -q image >/dev/null; mkdir disk; mount -o loop,user_subvol_rm_allowed image disk
      cd disk; disk=$PWD
      for launch in env 'ppriv -e -r @workspace'; do
        home=$disk/\${launch%% *}
        { "$0" create . \${home##*/}; "$0" create $home kept; "$0" create $home kept2; } >/dev/null
        mkdir $home/.ssh $home/app; echo made-up >$home/.ssh/id; echo text >$home/app/file; chown -R ${user.uid} $home
        cd $home/app
        HOME=$home setpriv --reuid=${user.uid} --regid=${user.gid} --clear-groups $launch sh -c "$1" "$0" | xargs
        find . .. -maxdepth 1 -name 'made*' -o -name 'copy*' -o -name 'kept*' | sort | xargs
        cd $disk
      done`;
    const { stdout, stderr } = await run('unshare', ['--mount', 'sh', '-ec', script, program(), attempts], {
      cwd: scratch(),
    });
    assert.deepEqual(
      stdout.split('\n'),
      [
        '0 0 0 0 0 0 0 0 text',
        '../made ../made2 ./copy ./copy2',
        `${`${EPERM} `.repeat(6)}0 0 text`,
        '../kept ../kept2',
        '',
      ],
      stderr,
    );
  });
