#!/bin/sh
# Brings back what was deleted with the home folder. "clawback install" writes this file. Add --dry-run to look first.
home='@HOME@'
export CLAWBACK_HOME="$home" PATH="${PATH:+$PATH:}/usr/local/bin:/usr/bin:/bin:/opt/homebrew/bin"
# The working folder may have gone too.
cd / && exec "$home/bin/clawback" recover --all "$@"
