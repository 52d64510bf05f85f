#!/bin/sh
# Wrecks a scratch project in four ways and a scratch home folder too, and gets it back each time. It touches nothing outside its own temporary folder.
set -eu
checkout=$(CDPATH='' cd -P "$(dirname "$0")/.." && pwd)
# shellcheck source=demo/project.sh
. "$checkout/demo/project.sh"

scratch=$(cd "$(mktemp -d)" && pwd -P)
trap 'cd / && chmod -R u+w "$scratch" && rm -rf "$scratch"' EXIT
trap 'exit 130' HUP INT TERM

# A version manager's `node` may need the real home folder, so the program itself is found first.
node=$(node -p process.execPath)
for name in $(env | sed -n -E 's/^((GIT|CLAWBACK|XDG)_[A-Za-z0-9_]*)=.*/\1/p'); do unset "$name"; done
export HOME="$scratch/home" CLAWBACK_HOME="$scratch/home/.clawback" CLAWBACK_BACKGROUND=0 GIT_CONFIG_NOSYSTEM=1
mkdir "$HOME" "$scratch/shop"
git config --global user.name Demo
git config --global user.email demo@example.com
git config --global init.defaultBranch main

bold='' green='' plain=''
if [ -t 1 ] && [ -z "${NO_COLOR-}" ]; then
  bold=$(printf '\033[1m') green=$(printf '\033[32m') plain=$(printf '\033[0m')
fi

clawback() {
  "$node" "$checkout/dist/bin/clawback.js" "$@" </dev/null
}

scene() {
  if [ -t 1 ]; then sleep 2; fi
  printf '\n%s%s%s\n' "$bold" "$1" "$plain"
}

# Shows a command, and runs it.
show() {
  printf '$ %s\n' "$1"
  eval "$1"
}

confirm() {
  (cd "$scratch/shop" && fingerprint) | diff "$scratch/before" - || {
    echo 'ERROR: The project did not come back exactly' >&2
    exit 1
  }
  printf '%sChecked: every byte, mode, branch, stash and staged file is as it was.%s\n' "$green" "$plain"
}

cd "$scratch/shop"
make_project
echo 'A scratch project, with an unpushed branch, a stash, ignored notes and a .env file.'
show 'clawback checkpoint "before update"'
fingerprint >"$scratch/before"

scene '1. An agent overwrites one file, and deletes others'
show 'echo "broken" > src/cart.js; rm -r notes deploy.sh'
show 'clawback undo'
confirm

scene '2. It cleans up with git'
show 'git reset -q --hard HEAD~1; git clean -qfdx; git stash clear; git branch -qD discounts'
show 'clawback undo'
confirm

scene '3. It deletes the repository'
show 'rm -rf .git'
show 'clawback undo'
confirm

scene '4. It deletes the whole folder'
show 'cd ..; rm -rf shop'
show 'clawback -C shop undo'
confirm

scene '5. A script deletes the whole home folder'
# Nothing can be kept from root, so root does this as an ordinary user, in a namespace of its own.
ordinary=''
[ "$(id -u)" != 0 ] || ordinary='unshare --map-user=1000 --map-group=1000'
mkdir "$scratch/you"
if $ordinary true 2>/dev/null; then
  $ordinary env -i PATH="$PATH" HOME="$scratch/you" NODE="$node" GREEN="$green" PLAIN="$plain" sh "$checkout/demo/lost-home.sh"
else
  echo 'Left out: this needs a user other than root.'
fi

scene 'To protect a project of your own, run this in it: clawback checkpoint "before update"'
