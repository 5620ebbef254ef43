#!/bin/bash
# Inside a sandbox: bring /build/FLAVOUR up to date with the checkout, then run make there.
#
# usage: build.sh plain|asan|fuzz [MAKE-ARGUMENT...]
set -euo pipefail
flavour=$1
shift

options=(--prefix=/usr --sysconfdir=/etc --localstatedir=/var --enable-werror)
sanitize='-O1 -g -fno-omit-frame-pointer -fno-sanitize-recover=all -fsanitize=address,undefined'
case $flavour in
plain) options+=(CFLAGS='-O2 -g' CPPFLAGS=-D_FORTIFY_SOURCE=2) ;;
asan) options+=(CFLAGS="$sanitize") ;;
fuzz) options+=(CC=clang CFLAGS="$sanitize,fuzzer-no-link") ;;
esac

# Runs a command with its output held back unless it fails.
quietly() {
	local log
	log=$("$@" 2>&1) || {
		printf '%s\n' "$log" >&2
		return 1
	}
}

# autoreconf writes beside the sources, so it gets a copy. Files that are the same keep their times.
(
	flock 9
	rsync --recursive --links --perms --checksum --delete --exclude=/.git \
		--filter=':- .gitignore' /checkout/ /build/source/
	cd /build/source
	if [ ! -e Makefile.in ] || [ configure.ac -nt Makefile.in ]; then
		quietly autoreconf -fi
	fi
) 9>/build/lock

mkdir -p "/build/$flavour"
cd "/build/$flavour"
(
	flock 9
	[ -f Makefile ] || quietly ../source/configure "${options[@]}"
	quietly make -s -j"${JOBS:-$(nproc)}" "$@"
) 9>lock
