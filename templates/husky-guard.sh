# shellcheck shell=sh
# Runs clawback's check for the hook that reads this file. `clawback setup` writes it, and `clawback setup --remove` takes it out.

clawback_check() {
  clawback=${CLAWBACK_HOME:-${HOME-}/.clawback}/bin/clawback
  [ -x "$clawback" ] || clawback=$(command -v clawback) || return 127
  # None of the project's own programs may stand in for git or Node.
  PATH=${PATH#node_modules/.bin:}
  export CLAWBACK_GIT_HOOK="${0##*/}"
  # From here on the hooks also fire in new worktrees and after `git clean -fdx`, where husky's folder is missing.
  "$clawback" git-hook install </dev/null || true
  [ "${0##*/}" != commit-msg ] || set -- "$1" "$(git config --get-regexp '^core\.comment(char|string)$')"
  "$clawback" git-hook "${0##*/}" "$@"
}

# Where clawback's own hook has started this one, it runs the check itself.
if [ "${CLAWBACK_GIT_HOOK-}" != "${0##*/}" ]; then
  clawback_refs='' clawback_status=0
  [ "${0##*/}" != pre-push ] || clawback_refs=$(cat)
  printf '%s\n' "$clawback_refs" 2>/dev/null | (clawback_check "$@") || clawback_status=$?
  case $clawback_status in
    0) ;;
    127)
      clawback_told=$(git rev-parse --git-common-dir)/clawback-told
      [ -e "$clawback_told" ] || echo 'WARNING: This project checks commits with clawback, which is not installed here.' >&2
      touch "$clawback_told" || true
      ;;
    *) exit "$clawback_status" ;;
  esac
  # The rest of the hook may want the list of refs too.
  [ -z "$clawback_refs" ] || exec <<REFS
$clawback_refs
REFS
fi
