#!/bin/sh
# Prints an initializer of a LibraryFile (see library.h) for each .devs file named.
set -eu
for path; do
  printf '{"%s", {"%s", ""\n' "$(basename "$path" .devs)" "$path"
  od -An -v -to1 "$path" | sed 's/ /\\/g; s/.*/"&"/'
  printf ', .length = %s}},\n' "$(wc -c <"$path")"
done
