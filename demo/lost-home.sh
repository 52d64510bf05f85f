#!/bin/sh
# The demo's last scene. It deletes HOME, so it runs only in an empty one, and never as root.
set -eu
checkout=$(CDPATH='' cd -P "$(dirname "$0")/.." && pwd)
# shellcheck source=demo/project.sh
. "$checkout/demo/project.sh"

if [ "$(id -u)" = 0 ] || [ "${HOME##*/}" != you ] || [ -n "$(ls -A "$HOME")" ]; then
  echo 'ERROR: This is a part of "npm run demo", and cannot be run by itself' >&2
  exit 1
fi
export CLAWBACK_BACKGROUND=0 GIT_CONFIG_NOSYSTEM=1

clawback() {
  "$NODE" "$checkout/dist/bin/clawback.js" "$@" </dev/null
}

# Reports the script to the installed hook, as Claude Code would.
report() {
  printf '{"session_id":"demo","cwd":"%s","hook_event_name":"%s","tool_name":"Bash","tool_input":{"command":"make clean"}}' \
    "$HOME/shop" "$1" | "$HOME/.clawback/bin/agent-hook" claude >/dev/null
}

everything() {
  (cd "$HOME/shop" && fingerprint && cd .. && cksum .bashrc .gitconfig .ssh/id_ed25519 Documents/thesis.txt)
}

cd "$HOME"
git config --global user.name Demo
git config --global user.email demo@example.com
git config --global init.defaultBranch main
mkdir shop Documents .ssh
echo "alias ll='ls -l'" >.bashrc
echo 'not a real key' >.ssh/id_ed25519
echo 'Chapter one' >Documents/thesis.txt
(cd shop && make_project)
clawback install claude >/dev/null
clawback protect Documents >/dev/null
before=$(everything)

report PreToolUse
echo '$ rm -rf ~'
cd /
rm -rf "$HOME" 2>/dev/null || true
report PostToolUse
echo '$ ls ~'
ls "$HOME"
echo '$ sh ~/.clawback/recovery/recover.sh'
sh "$HOME/.clawback/recovery/recover.sh" </dev/null

if [ "$(everything)" != "$before" ]; then
  echo 'ERROR: The home folder did not come back exactly' >&2
  exit 1
fi
printf '%sChecked: the project, the documents, the SSH key and the settings are as they were.%s\n' "$GREEN" "$PLAIN"
