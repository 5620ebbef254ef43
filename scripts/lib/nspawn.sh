#!/bin/bash
# Inside a sandbox: run systemd-nspawn on the sandbox's own root, in a cgroup that is then removed.
#
# usage: nspawn.sh NSPAWN-ARGUMENT...
set -euo pipefail

mount -t cgroup2 cgroup2 /sys/fs/cgroup
cgroup=$(mktemp -d /sys/fs/cgroup/pam_assign.XXXXXX)
chmod 755 "$cgroup"
remove_cgroup() {
	[ ! -e "$cgroup/cgroup.kill" ] || echo 1 >"$cgroup/cgroup.kill"
	while grep -q 'populated 1' "$cgroup/cgroup.events"; do
		sleep 0.1
	done
	find "$cgroup" -depth -type d -delete
}
trap remove_cgroup EXIT

mkdir /run/container
mount --bind / /run/container
mount --make-private /run/container
(
	echo "$BASHPID" >"$cgroup/cgroup.procs"
	SYSTEMD_NSPAWN_UNIFIED_HIERARCHY=1 exec systemd-nspawn --quiet --register=no --keep-unit \
		--private-network --resolv-conf=off --timezone=off --link-journal=no \
		--directory=/run/container "$@"
)
