// What people do in a project all day. Each job is a script for `sh -e`, checks its own result, and starts at the top
// of the project, which is where the denials are.
const manifest = { name: 'app', version: '1.0.0', dependencies: { tool: 'file:tool.tgz' } };
const locked = { version: '1.0.0', resolved: 'file:tool.tgz', bin: { tool: 'cli.js' } };

/** What the jobs find in the project, all of it committed. */
export const PROJECT = {
  '.gitignore': '*\n!/*.txt\n',
  'notes.txt': 'one\n',
  'src/hello.c': '#include <stdio.h>\nint main(void) { puts(WORD); }\n',
  'package.json': JSON.stringify(manifest),
  'package-lock.json': JSON.stringify({
    lockfileVersion: 3,
    packages: { '': manifest, 'node_modules/tool': locked },
  }),
  'package/package.json': JSON.stringify({ name: 'tool', version: '1.0.0', bin: locked.bin }),
  'package/cli.js': '#!/usr/bin/env node\nconsole.log("from a bin");\n',
  'node_modules/stale/index.js': '',
  'go.mod': 'module example.test/hello\n\ngo 1.19\n',
  'main.go': 'package main\n\nimport "os"\n\nfunc main() { os.Stdout.WriteString("from Go") }\n',
  'Cargo.toml': '[package]\nname = "hello"\nversion = "0.1.0"\n',
  'src/main.rs': 'fn main() { println!("from Rust"); }\n',
};

export const GIT = `base=$(git branch --show-current)
  git switch -qc "$base-topic"; echo a >a.txt; git add a.txt; git commit -qm a
  git switch -q "$base"; echo b >b.txt; git add b.txt; git commit -qm b
  echo c >>b.txt; git stash -q; git rebase -q "$base" "$base-topic"; git stash pop -q; git commit -qam c
  git branch -m "$base-done/topic"; git switch -q "$base"; git merge -q --no-ff -m merge "$base-done/topic"
  git branch -qd "$base-done/topic"; git tag -m tag "$base-tag"; git gc -q --prune=now; git fsck --no-dangling
  test "$(cat a.txt b.txt | xargs)" = 'a b c'; test -z "$(git status --short)"`;

export const JOBS = {
  git: { needs: ['git'], script: GIT },
  'a new worktree and a clone': {
    needs: ['git'],
    script: `git worktree add -q extra; git -C extra commit -qm extra --allow-empty; git worktree remove extra
      git clone -q . copy; git -C copy commit -qm copy --allow-empty; git -C copy push -q origin HEAD:copied
      rm -rf copy; test "$(git log -1 --format=%s copied)" = copy`,
  },
  cc: {
    needs: [],
    script: `for word in one two; do
        rm -rf build; mkdir build; cc -DWORD="\\"$word\\"" src/hello.c -o build/hello; test "$(build/hello)" = $word
        cp build/hello a.out; test "$(./a.out)" = $word
      done`,
  },
  'npm ci': {
    needs: ['tar', 'gzip'],
    script: `tar -czf tool.tgz package; rm -rf node_modules
      npm ci --offline --no-audit --no-fund --no-update-notifier --cache "$TMPDIR/npm"
      test "$(node_modules/.bin/tool)" = 'from a bin'`,
  },
  'a Python environment': {
    needs: ['python3'],
    script: `python3 -m venv --without-pip .venv; . .venv/bin/activate
      for site in .venv/lib/python*/site-packages; do echo 'print("from Python")' >"$site/greeting.py"; done
      test "$(python -c 'import greeting')" = 'from Python'`,
  },
  'sed -i': {
    needs: [],
    script: `chmod 640 notes.txt; sed -i s/one/two/ notes.txt
      test "$(cat notes.txt) $(stat -c %a notes.txt)" = 'two 640'`,
  },
  tar: {
    needs: ['tar'],
    script: `mkdir -p tree/a/b; echo text >tree/a/b/file; ln -s a/b tree/link; ln tree/a/b/file tree/twin; mkfifo tree/pipe
      touch -d @86400 tree/twin; chmod 750 tree/a; tar -cf tree.tar tree; rm -r tree; tar -xf tree.tar
      test "$(stat -c '%h %Y' tree/link/file) $(stat -c %a tree/a)" = '2 86400 750'; test -p tree/pipe`,
  },
  SQLite: {
    needs: ['python3'],
    script: `python3 -c "if True:
        import sqlite3
        for mode in 'delete', 'wal':
          writer, reader = (sqlite3.connect(mode + '.db', isolation_level=None) for _ in 'wr')
          assert writer.execute('pragma journal_mode=' + mode).fetchone() == (mode,)
          writer.executescript('create table t(n); insert into t values (7); vacuum')
          assert reader.execute('select n from t').fetchall() == [(7,)]"`,
  },
};

/** These take longer, and need whole toolchains. */
export const BUILDS = {
  Go: {
    needs: ['go'],
    script: `export GOCACHE="$PWD/.cache/go" GOPATH="$PWD/.cache/gopath" CGO_ENABLED=0
      go build -o hello-go .; test "$(./hello-go)" = 'from Go'`,
  },
  cargo: {
    needs: ['cargo'],
    script: `test "$(CARGO_HOME="$PWD/.cache/cargo" cargo run -q --offline)" = 'from Rust'`,
  },
};
