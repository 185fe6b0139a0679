#!/bin/sh
# Finds which packages of packages.txt are missing, and names them or installs them.
# Usage: packages.sh check|install PURPOSE...
set -eu
action=$1
shift
purposes=" $* "
: "${CC:=cc}" "${CXX:=c++}" "${CPPFLAGS:=}" "${PYTHON:=/usr/bin/python3}"

# CC, CXX and CPPFLAGS may each hold several words.
# shellcheck disable=SC2086
is_there() {
  case $1 in
  cc) $CC --version ;;
  c++) $CXX --version ;;
  python3) command -v "$PYTHON" ;;
  \<*) printf '#if !__has_include(%s)\n#error\n#endif\n' "$1" | $CC $CPPFLAGS -E -x c - ;;
  module:*) "$PYTHON" -c "import importlib.util as u; raise SystemExit(not u.find_spec('${1#*:}'))" ;;
  package:*) ! command -v dpkg-query || dpkg-query -s "${1#*:}" ;;
  *) command -v "$1" ;;
  esac
}

missing=
while read -r package purpose probe; do
  case $package in '#'* | '') continue ;; esac
  case $purposes in *" $purpose "*) is_there "$probe" </dev/null >/dev/null 2>&1 || missing="$missing $package" ;; esac
done <"$(dirname "$0")/packages.txt"
[ -n "$missing" ] || exit 0

if [ "$action" = check ]; then
  echo "These Debian packages are missing:$missing"
  case $purposes in
  *" style "* | *" fuzz "*) echo "Run 'make setup WITH=\"style fuzz\"' to install them." ;;
  *) echo "Run 'make setup' to install them." ;;
  esac
  case $missing in *sundials*) echo "Or build without continuous models: 'make SUNDIALS=0'." ;; esac
  exit 1
fi >&2

if ! command -v apt-get >/dev/null; then
  echo "There is no apt-get here. Install what your system calls these Debian packages:$missing" >&2
  exit 1
fi
sudo=
if [ "$(id -u)" != 0 ]; then
  sudo=sudo
  if ! command -v sudo >/dev/null; then
    echo "There is no sudo here. As root, run: apt-get install$missing" >&2
    exit 1
  fi
fi
echo "Installing:$missing"
# One broken source fails the update, though the others may hold all that is needed.
$sudo apt-get -qq update || echo "The package lists could not all be updated." >&2
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Dpkg::Use-Pty=0 install --no-install-recommends $missing
