#!/bin/sh
# What Cline runs before and after a tool call. "clawback install" writes this file.
script='@SCRIPT@'
test ! -x "$script" || exec "$script" cline
