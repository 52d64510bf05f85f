# bats's `run` sets stderr.
# shellcheck disable=SC2154

setup() {
  load support
  enter_sandbox
}

@test "every launcher of the packed package runs its own command" {
  # Node starts faster without these certificates, which no help page needs.
  unset NODE_EXTRA_CA_CERTS
  for launcher in "$PACKAGE"/scripts/*.sh; do
    run --separate-stderr bash "$launcher" --help
    assert_success
    assert_line --index 0 --regexp "^Usage: clawback $(basename "$launcher" .sh)[ |]"
    assert_equal "$stderr" ''
  done
}

@test "a launcher works through a chain of symlinks, and by its bare name" {
  mkdir links
  ln -s "$PACKAGE/scripts/config.sh" links/absolute
  ln -s absolute links/relative
  links/relative set retention_days 12
  assert_equal "$(sh links/relative get retention_days)" 12
  cd "$PACKAGE/scripts"
  assert_equal "$(bash config.sh -C "$PROJECT" get retention_days)" 12
}

@test "a fresh clone builds once for several callers, again after a pull, and survives a pull that does not build" {
  git clone -q "$SOURCE" "$SANDBOX/upstream"
  git clone -q "$SANDBOX/upstream" "$SANDBOX/my skill"
  launcher="$SANDBOX/my skill/scripts/config.sh"
  publish() {
    echo "$1" >>"$SANDBOX/upstream/src/cli/main.ts"
    git -C "$SANDBOX/upstream" commit -qam 'feat: change the source'
    git -C "$SANDBOX/my skill" pull -q --ff-only
  }

  NODE_ENV=production bash "$launcher" get retention_days >one.out 2>one.err &
  first=$!
  NODE_ENV=production bash "$launcher" get retention_days >two.out 2>two.err
  wait $first
  assert_equal "$(cat one.out two.out)" $'7\n7'
  assert_equal "$(cat one.err two.err | grep -c '^clawback: building$')" 1
  assert_equal "$(git -C "$SANDBOX/my skill" status --porcelain)" ''

  run bash "$launcher" get retention_days
  assert_output 7

  publish "console.log('pulled');"
  run --separate-stderr bash "$launcher" get retention_days
  assert_output $'pulled\n7'
  assert_equal "$stderr" 'clawback: building'

  publish 'this is not TypeScript'
  run --separate-stderr bash "$launcher" get retention_days
  assert_success
  assert_output $'pulled\n7'
  assert_regex "$stderr" 'its previous build runs'
}
