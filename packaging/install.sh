#!/bin/sh
# Puts devsim's files under a prefix, or takes them away. One list serves both.
# Usage, from the root: install.sh install|uninstall PREFIX PROGRAM
set -eu
action=$1 prefix=$2 program=$3
umask 022

# A folder goes once it is empty, but only if it is devsim's own: others share the rest.
remove_folders() {
  case $1 in
  */devsim | */devsim/*) if rmdir "$prefix/$1" 2>/dev/null; then remove_folders "$(dirname "$1")"; fi ;;
  esac
}

# MODE FOLDER FILE...
place() {
  mode=$1 folder=$2
  shift 2
  if [ "$action" = install ]; then
    mkdir -p "$prefix/$folder"
    install -m "$mode" "$@" "$prefix/$folder"
  else
    for file; do rm -f "$prefix/$folder/${file##*/}"; done
    remove_folders "$folder"
  fi
}

place 755 bin "$program"
place 644 share/man/man1 man/*.1
place 644 share/man/man5 man/*.5
place 644 share/bash-completion/completions packaging/bash/devsim
for kind in ftdetect ftplugin syntax; do place 644 "share/vim/vimfiles/$kind" "packaging/vim/$kind/devs.vim"; done
place 644 share/devsim/vscode packaging/vscode/*
# These keep their places, so that the manual's links still lead somewhere.
find README.md docs models stdlib -type f | while read -r page; do
  place 644 "$(dirname "share/doc/devsim/$page")" "$page"
done
