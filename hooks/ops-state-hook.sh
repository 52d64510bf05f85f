#!/bin/sh
# clawback's ops-state guard. `clawback init-ops-state` writes this file anew. husky runs it under the name of each hook.
launcher='@LAUNCHER@'

block() {
  printf 'BLOCK: %s\n' "$1" >&2
  exit 1
}

[ "${0##*/}" != pre-push ] || block 'ops-state stays on this machine, and is never pushed'
[ -f .clawback-ops-state ] || block 'the marker .clawback-ops-state is missing. Run "clawback init-ops-state" again'

PATH=${PATH#node_modules/.bin:}
status=127
if [ -x "$launcher" ]; then "$launcher" pre-commit-guard && status=0 || status=$?; fi
[ "$status" -le 1 ] || block 'the ops-state guard could not run, so nothing is committed. Run "clawback init-ops-state" again'
exit "$status"
