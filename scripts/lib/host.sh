# shellcheck shell=bash
# What the scripts need from the machine that they are started on.

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${PAM_ASSIGN_CACHE:-/var/cache/pam_assign-sandbox}

# The users of a sandbox read what is made here. The cache's own mode keeps this machine's users out.
umask 022

say() {
	printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die() {
	say "$@"
	exit 1
}

# become_root "$@": run the calling script again under sudo, unless it is root already.
become_root() {
	[ "$(id -u)" = 0 ] || exec sudo --preserve-env=PAM_ASSIGN_CACHE,CI -- "$0" "$@"
}

# need COMMAND PACKAGE: install PACKAGE unless COMMAND is there.
need() {
	command -v "$1" >/dev/null && return
	say "installing $2"
	apt-get update -qq >&2
	DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$2" >/dev/null
}

# The Debian release that sandboxes have unless --suite names another.
host_suite() {
	if grep -qsx VERSION_CODENAME=bookworm /etc/os-release; then
		echo bookworm
	else
		echo trixie
	fi
}

# The Debian mirror that apt uses here; empty leaves the choice to mmdebstrap.
host_mirror() {
	# shellcheck disable=SC2016 # apt expands this
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Identifier: Packages' | sed -n 1p
}

# root_for SUITE SET...: print the directory of a cached Debian root that holds the package
# sets of scripts/packages, building it first if need be.
root_for() {
	local suite=$1 packages root
	shift
	packages=$(cd "$top/scripts/packages" && sed 's/#.*//' "$@" | xargs -n1 | sort -u | paste -sd,)
	root=$cache/roots/$suite-$(cksum <<<"$packages" | cut -d' ' -f1)
	install -d -m 700 "$cache" "$cache/roots"
	(
		flock 9
		[ -d "$root" ] && exit
		need mmdebstrap mmdebstrap
		say "building a Debian $suite root ($*) in $cache; later runs reuse it"
		rm -rf --one-file-system "$root.new"
		# pam_mount is for the tests that ask for it, so its profile is kept out of the stacks.
		# shellcheck disable=SC2046 # no mirror must mean no argument
		unshare --mount mmdebstrap --variant=minbase --include="$packages" \
			--essential-hook="chroot \"\$1\" dpkg-divert --no-rename \
				--divert /usr/share/libpam-mount.profile /usr/share/pam-configs/libpam-mount" \
			--dpkgopt=force-unsafe-io "$suite" "$root.new" $(host_mirror) \
			>"$root.log" 2>&1 </dev/null || die "mmdebstrap failed; see $root.log"
		mv "$root.new" "$root"
	) 9>"$root.lock" || exit
	echo "$root"
}
