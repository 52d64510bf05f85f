setup() {
  load support
  enter_sandbox
}

install_locally() {
  echo '{ "name": "consumer", "private": true, "type": "module" }' >package.json
  npm install --silent "$@"
}

# Installing every build tool and building again would be nearly all the time that an install from git takes. The suite's
# own packing and the fresh clone in launchers.bats prove those. This repository keeps package.json's scripts and the
# shell scripts that they run, but its one tool is tsx, and its build copies the result of the real one.
quick_source() {
  local quick=$BATS_FILE_TMPDIR/quick-source
  if [ ! -d "$quick" ]; then
    git clone -q "$SOURCE" "$quick"
    (
      cd "$quick" || exit
      git rm -qr src test
      cat >build/build.ts <<TS
import { cpSync } from 'node:fs';
const filter = (name: string) => process.argv.includes('--types') || !name.endsWith('.d.ts');
cpSync('$SOURCE/dist', 'dist', { recursive: true, filter });
TS
      npm pkg set --json "devDependencies=$(node -p 'JSON.stringify({ tsx: require("./package.json").devDependencies.tsx })')"
      npm install --silent --package-lock-only --ignore-scripts
      git commit -qam 'chore: build by copying'
    ) >&2
  fi
  echo "git+file://$quick"
}

@test "the tarball holds the bundle and its licences, and no source" {
  run tar -tzf "$TARBALL"
  assert_line package/dist/bin/clawback.js
  assert_line package/references/commands.md
  assert_line package/LICENSE
  refute_line --regexp '^package/(src|test|build|demo|node_modules)/'
  assert_line package/scripts/checkpoint.ts
  refute_line --regexp '\.(map|tgz|log)$'
  run cat "$PACKAGE/dist/THIRD-PARTY-NOTICES.txt"
  assert_line --regexp '^commander [0-9.]+ \(MIT\)$'
}

@test "the bundle is the same wherever it is built, and names no folder of its builder" {
  # The tarball was built in another folder, with a linked node_modules.
  run diff -rq -x '*.d.ts' -x .built "$CHECKOUT/dist" "$PACKAGE/dist"
  assert_success
  run grep -rlF -e "$CHECKOUT/" -e "$SOURCE" "$PACKAGE"
  refute_output
}

@test "a global install puts every bin on PATH" {
  for name in clawback ckpt; do
    assert_equal "$(command -v $name)" "$PREFIX_DIR/bin/$name"
    assert_equal "$($name --version)" "$VERSION"
  done
  assert [ -x "$PREFIX_DIR/bin/clawback-checkpoint" ]
  for bin in "$PREFIX_DIR"/bin/clawback-*; do
    run "$bin" --help
    assert_success
    assert_line --index 0 --regexp "^Usage: clawback ${bin##*/clawback-}[ |]"
  done
}

@test "a local install brings no other package, and runs through npx" {
  install_locally --offline "$TARBALL"
  assert_equal "$(ls node_modules)" clawback
  assert_equal "$(npx --no-install clawback --version)" "$VERSION"
}

@test "the library runs, and its types hold with only @types/node beside it" {
  install_locally --offline "$TARBALL"
  mkdir node_modules/@types
  cp -R "$CHECKOUT/node_modules/@types/node" node_modules/@types/
  cp -R "$CHECKOUT/node_modules/undici-types" node_modules/
  cat >program.ts <<'TS'
import { ClawbackError, createContext } from 'clawback';
const folder: string = createContext().cwd;
// @ts-expect-error This fails only if the types are really there.
const error = new ClawbackError('no such kind', folder);
console.log(error.message);
TS
  node -p "Object.keys(require('clawback/package.json').exports).filter((name) => !name.endsWith('.json'))
    .map((name) => 'import \"clawback' + name.slice(1) + '\";').join('\n')" >>program.ts
  node "$CHECKOUT/node_modules/typescript/bin/tsc" --strict --module nodenext --target es2023 --lib es2023 program.ts
  assert_equal "$(node program.js)" "$PROJECT"
}

@test "it installs from a git URL, locally" {
  install_locally "$(quick_source)"
  assert_equal "$(node_modules/.bin/clawback --version)" "$VERSION"
  assert [ -f node_modules/clawback/dist/index.d.ts ]
}

@test "it installs from a git URL, globally" {
  npm install --global --prefix "$SANDBOX/prefix" "$(quick_source)"
  assert_equal "$("$SANDBOX/prefix/bin/clawback" --version)" "$VERSION"
}
