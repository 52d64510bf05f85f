#!/bin/sh
# Runs the copy of clawback that git hooks, cron and agents use. clawback writes this file anew on every upgrade.
# Exit 127 means that the copy is missing, or that no Node starts.
home='@HOME@'
copy='@COPY@'
node='@NODE@'
# The Node that was found when that one stopped working. The next installation deletes this link.
substitute=$home/runtime/.node

missing() {
  # A git hook says so itself, and only once.
  [ -n "${CLAWBACK_GIT_HOOK-}" ] || printf 'ERROR: %s\nHint: %s\n' "$1" "$2" >&2
  exit 127
}

is_usable() {
  [ -x "$1" ] || return 1
  case $("$1" --version 2>/dev/null </dev/null) in
    v20.?.* | v20.1[01].*) return 1 ;;
    v[2-9][0-9].* | v[1-9][0-9][0-9].*) return 0 ;;
    *) return 1 ;;
  esac
}

# In a deleted folder, even a sound Node fails at this.
starts() {
  is_usable "$1" && (cd / && "$1" -e '')
} >/dev/null 2>&1 </dev/null

# Cron and editors start programs with a bare PATH, and version managers delete old versions.
find_node() {
  data=${XDG_DATA_HOME:-$HOME/.local/share}
  for node in \
    "$(command -v node)" \
    "$home/recovery/node" \
    "${NVM_DIR:-$HOME/.nvm}"/versions/node/*/bin/node \
    "${XDG_CONFIG_HOME:-$HOME/.config}"/nvm/versions/node/*/bin/node \
    "${FNM_DIR:-$data/fnm}"/node-versions/*/installation/bin/node \
    "$HOME"/.fnm/node-versions/*/installation/bin/node \
    "$HOME/Library/Application Support/fnm"/node-versions/*/installation/bin/node \
    "${VOLTA_HOME:-$HOME/.volta}"/tools/image/node/*/bin/node \
    "${MISE_DATA_DIR:-$data/mise}"/installs/node/*/bin/node \
    "${ASDF_DATA_DIR:-$HOME/.asdf}"/installs/nodejs/*/bin/node \
    "${NODENV_ROOT:-$HOME/.nodenv}"/versions/*/bin/node \
    "${N_PREFIX:-$HOME/n}"/bin/node \
    "$HOME"/.local/bin/node \
    "$HOME"/.nix-profile/bin/node \
    /opt/homebrew/bin/node \
    /home/linuxbrew/.linuxbrew/bin/node \
    /usr/local/bin/node \
    /usr/bin/node; do
    starts "$node" || continue
    ln -sf "$node" "$substitute" 2>/dev/null
    return 0
  done
  missing 'clawback needs Node 20.12 or newer, and found none that starts' 'Install Node.'
}

# A first word that names one of the small programs runs it directly, which starts faster.
program=$copy/dist/bin/clawback.js
case ${1-} in
  *[!a-z-]*) ;;
  *) if [ -f "$copy/dist/bin/${1-}.js" ]; then program=$copy/dist/bin/$1.js && shift; fi ;;
esac

[ -f "$program" ] || missing "clawback's own copy is missing from $copy" 'Run "clawback setup" again.'
export CLAWBACK_HOME="${CLAWBACK_HOME:-$home}"
# dash forgets the name of a working folder that has been deleted, which is the one to bring back.
if [ -z "${PWD-}" ]; then PWD=$(readlink /proc/$$/cwd) && export PWD="${PWD% (deleted)}"; fi

# The project's own hooks and commands may need Node too.
offer_node() {
  command -v node >/dev/null 2>&1 || export PATH="$PATH:${node%/*}"
}

if [ -x "$substitute" ]; then node=$(readlink "$substitute" 2>/dev/null) || node=$substitute; fi
[ -x "$node" ] || find_node

# An upgrade of a library can leave a Node that no longer starts. Hooks are in a hurry, so they ask only after a failure.
case ${program##*/} in
  agent-hook.js | git-hook.js)
    offer_node
    "$node" "$program" "$@" && exit
    status=$?
    if starts "$node"; then exit "$status"; fi
    find_node
    ;;
  *) is_usable "$node" 2>/dev/null || find_node ;;
esac

offer_node
exec "$node" "$program" "$@"
