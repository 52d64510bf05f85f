#!/bin/sh
# agent-hook HOST [model]: what every agent host runs, with its payload on stdin. "clawback install" writes this file.
# It always exits 0, since some hosts block the tool call on any other status.
installed='@HOME@'
home=${CLAWBACK_HOME:-$installed}
host=${1-}

# Only the user's own hooks listen to model events, and one comes with every streamed chunk.
# At each prompt, the hook leaves this file if any of them does.
wants_model_events() {
  [ -e "$home/agents/sessions/${GEMINI_SESSION_ID-}.model" ]
}

exec 2>/dev/null
if [ "${2-}" = model ] && ! wants_model_events; then
  cat >/dev/null
  exit 0
fi

run_node() {
  "$installed/bin/clawback" agent-hook "$host" "$@"
}

# A watcher names itself in owner.json for as long as it takes calls.
# shellcheck disable=SC3067 # Every sh has -O. Under sudo, the user's watcher could not read the call.
find_watcher() {
  [ -f "$home/watch/owner.json" ] &&
    IFS=':,' read -r _ watcher _ <"$home/watch/owner.json" &&
    [ -p "$home/watch/pipe-$watcher" ] && [ -O "$home/watch/pipe-$watcher" ] &&
    kill -0 "$watcher"
}

# Waits for a second, or until the watcher's signal ends the timer. The first wait may only have been interrupted.
pause() {
  sleep 1 >/dev/null 3<&- &
  timer=$!
  [ -z "$woken" ] || kill -9 "$timer"
  wait "$timer" || wait "$timer"
  timer='' woken=''
}

# Writes the call to descriptor 3, and reads the answer from there. src/daemon/make-call.ts gives the format.
ask_watcher() {
  heard='' silent=0 timer='' woken=''
  trap 'woken=1; [ -z "$timer" ] || kill -9 "$timer"' URG
  { printf 'hook %s\0%s\0' "$host" "${PWD-}" && export -p && printf '\0%s' "$payload"; } >&3 || return 1
  # Opened for reading too, a pipe never makes its writer wait for a reader.
  printf 'call-%s\n' $$ 1<>"$home/watch/pipe-$watcher" || return 1
  while pause && ! IFS= read -r more <&3; do
    heard=$heard$more waited=$((waited + 1))
    if ! kill -0 "$watcher" || [ "$waited" -ge 53 ]; then return 1; fi
    if [ -n "$more" ]; then silent=0; else silent=$((silent + 1)); fi
    # Only Node can tell whether that pid is still the watcher's, and so may be killed.
    if [ "$silent" -ge 3 ]; then stalled=silent && return 1; fi
  done
  heard=$heard$more
  case $heard in
    *+) ;;
    *+*) printf '%s\n' "${heard#*+}" ;;
    *) return 1 ;;
  esac
}

if find_watcher; then
  payload=$(cat)
  call=$home/watch/call-$$ waited=0 stalled=''
  [ ! -e "$call" ] && ask_watcher 3<>"$call" && exit 0
  rm -f "$call"
  printf '%s' "$payload" 2>/dev/null | run_node "$waited" $stalled && exit 0
else
  run_node && exit 0
fi

# The copy is missing, no Node starts, or it was killed. "clawback status" reports this file.
status=$?
echo "$status" >"$home/agents/$host.unstarted"
payload=${payload-}$(cat)
if [ "$host" = cursor ] || [ -n "${CURSOR_VERSION-}" ]; then host=cursor; fi

# The person is told at each prompt. A host that shows no message of a hook's has its agent pass it on.
notice='clawback is not recording: its copy is missing, or no Node starts. Install Node, then run: clawback install'
relayed="Tell the user this. $notice"
case $status:$host:$payload in
  127:cursor:*'"postToolUse"'* | 127:cursor:*'"sessionStart"'*) printf '{"additional_context":"%s"}\n' "$relayed" ;;
  *:cursor:*) echo '{"permission":"allow","continue":true}' ;;
  127:opencode:*'"chat.message"'*) printf '{"context":"%s"}\n' "$relayed" ;;
  127:openclaw:*'"before_prompt_build"'*) printf '{"prependContext":"%s"}\n' "$relayed" ;;
  127:*'"UserPromptSubmit"'* | 127:*'"BeforeAgent"'*) printf '{"systemMessage":"%s"}\n' "$notice" ;;
esac
exit 0
