#!/bin/sh
# Writes the source archive. The same files give the same bytes.
# Usage, from the root: dist.sh NAME ARCHIVE
set -eu
name=$1 archive=$2

sources() {
  if [ -e .git ]; then
    git ls-files
  else
    find . \( -path ./build -o -path ./devsim -o -name .local.mk -o -name __pycache__ \) -prune -o -type f -printf '%P\n'
  fi
}

if [ -e .git ]; then stamp=$(git log -1 --format=%ct); else stamp=$(stat -c %Y Makefile); fi
sources | LC_ALL=C sort | tar --create --file="$archive" --use-compress-program='gzip -n' --transform="s,^,$name/," \
  --owner=0 --group=0 --numeric-owner --mode=go=rX --mtime="@${SOURCE_DATE_EPOCH:-$stamp}" --files-from=-
echo "$archive"
