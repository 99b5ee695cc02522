#!/bin/sh
# Starts Deno directly: going through Node first would double the time to send one patch.

# Where npm usually puts a global package. Finding it there saves running readlink.
self=${0%/*}/../lib/node_modules/patchpost/dist/patchpost
[ "$self" -ef "$0" ] || self=$0
while [ -h "$self" ]; do
  target=$(readlink "$self")
  case $target in /*) self=$target ;; *) self=${self%/*}/$target ;; esac
done
case $self in */*) here=${self%/*} ;; *) here=. ;; esac

# npm puts the package for this platform below ours, or beside it.
for deno in "$here"/../node_modules/@deno/*/deno "$here"/../../@deno/*/deno deno; do
  [ -f "$deno" ] && [ -x "$deno" ] && break
done
if [ "$deno" = deno ] && ! command -v deno >/dev/null; then
  echo "fatal: patchpost cannot find Deno; install it again without --omit=optional" >&2
  exit 64
fi

DENO_NO_UPDATE_CHECK=1 exec "$deno" run @FLAGS@ "$here/cli.js" "$@"
