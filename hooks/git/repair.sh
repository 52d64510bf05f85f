#!/bin/sh
# Puts clawback's hooks back, after another tool has installed its own over them.
launcher='@LAUNCHER@'

[ -x "$launcher" ] || launcher=${CLAWBACK_HOME:-${HOME-}/.clawback}/bin/clawback
[ ! -x "$launcher" ] || CLAWBACK_GIT_HOOK=repair "$launcher" git-hook repair
