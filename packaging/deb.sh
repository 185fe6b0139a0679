#!/bin/sh
# Writes a Debian package into FOLDER. DEBFULLNAME and DEBEMAIL name its maintainer.
# Usage, from the root: deb.sh VERSION PROGRAM FOLDER LINKED...
# LINKED are the packages whose code is inside the program. Their licences go with it.
set -eu
version=$1 program=$2 folder=$3
shift 3
umask 022
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tree=$work/debian/devsim

sh packaging/install.sh install "$tree/usr" "$program"
strip --remove-section=.comment "$tree/usr/bin/devsim"
gzip -9n "$tree"/usr/share/man/man?/*
for package; do
  licence=/usr/share/doc/$package/copyright
  if [ -e "$licence" ]; then cp "$licence" "$tree/usr/share/doc/devsim/copyright.$package"; fi
done

# dpkg-shlibdeps wants to be in a source package.
mkdir "$tree/DEBIAN"
printf 'Source: devsim\n\nPackage: devsim\nArchitecture: any\n' >"$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O debian/devsim/usr/bin/devsim)
architecture=$(dpkg --print-architecture)
# shellcheck disable=SC2016
built_using=$(dpkg-query -W -f '${source:Package} (= ${source:Version}), ' "$@")

cat >"$tree/DEBIAN/control" <<END
Package: devsim
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-devsim maintainers} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk --apparent-size "$tree/usr" | cut -f 1)
Depends: ${depends#shlibs:Depends=}
Recommends: gnuplot-nox | gnuplot, graphviz
Suggests: bash-completion, gtkwave, parallel
Built-Using: ${built_using%, }
Section: science
Priority: optional
Description: simulator for discrete-event (DEVS) and hybrid models
 devsim runs Classic and Parallel DEVS models from the command line, alone or
 coupled with discrete-time and continuous ones. It writes traces, statistics
 and plots, runs replicated experiments, and analyses finite models.
END
(cd "$tree" && find usr -type f -exec md5sum {} + | LC_ALL=C sort -k 2 >DEBIAN/md5sums)
dpkg-deb --root-owner-group --build "$tree" "$folder/devsim_${version}_$architecture.deb" >/dev/null
echo "$folder/devsim_${version}_$architecture.deb"
