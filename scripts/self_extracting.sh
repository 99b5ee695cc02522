#!/bin/sh
# patchpost as a self-extracting file: Deno and the bundle follow this script, each gzipped.
# It is not the output of `deno compile`.

fail() {
  echo "fatal: $1" >&2
  exit 64
}

[ -n "${XDG_CACHE_HOME:-$HOME}" ] || fail "patchpost needs HOME or XDG_CACHE_HOME, to unpack itself"
cache=${XDG_CACHE_HOME:-$HOME/.cache}/patchpost/@ID@

# A file appears by a rename, so two first runs at once never see a part of one.
unpack() {
  tail -c "+$2" "$self" | head -c "$3" | gzip -dc >"$cache/$1.$$" &&
    chmod 700 "$cache/$1.$$" && mv -f "$cache/$1.$$" "$cache/$1" && return
  rm -f "$cache/$1.$$"
  exit 1
}

# cli.js comes last, so it shows that the rest is there.
self=$0
[ -f "$cache/cli.js" ] && [ -x "$cache/deno" ] || (
  PATH=$PATH:/usr/bin:/bin
  umask 077
  mkdir -p "$cache" && [ -O "$cache" ] || exit 1
@UNPACK@
) </dev/null || fail "cannot unpack $self into $cache; check that the file is whole and the disk has room"
[ -O "$cache" ] || fail "$cache belongs to another user; set XDG_CACHE_HOME"

DENO_NO_UPDATE_CHECK=1 exec "$cache/deno" run @FLAGS@ "$cache/cli.js" "$@"
