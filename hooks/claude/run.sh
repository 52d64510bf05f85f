#!/bin/sh
# What the Claude Code plugin's hooks run. It always exits 0, so that a fault never blocks a tool call.
exec 2>/dev/null
installed=${CLAWBACK_HOME:-$HOME/.clawback}/bin/agent-hook

if [ ! -x "$installed" ]; then
  sh "$(dirname "$0")/../../scripts/agent-hook.sh" claude || case $(cat) in
    *'"UserPromptSubmit"'*) echo '{"systemMessage":"clawback is not recording: its plugin needs a working Node 20.12 or newer on PATH."}' ;;
  esac
elif grep -q /bin/agent-hook "${CLAUDE_CONFIG_DIR:-$HOME/.claude}/settings.json"; then
  # "clawback install" has added the same hooks, and Claude Code would run both.
  cat >/dev/null
else
  "$installed" claude
fi
exit 0
