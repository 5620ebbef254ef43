#!/bin/bash
# Process 1 of a sandbox: assemble its file systems, move in and run the command.
#
# usage: enter.sh ROOT LAYER [SOURCE:TARGET[:OPTIONS]]... -- COMMAND...
set -euo pipefail
umask 022
lower=$1 layer=$2
shift 2

# The upper layer is in memory, as the cache may itself be on an overlay. Tests that need a real
# disk have /scratch.
mkdir "$layer/scratch" "$layer/memory"
mount -t tmpfs -o mode=755 sandbox "$layer/memory"
cd "$layer/memory"
mkdir upper work root
mount -t overlay -o "lowerdir=$lower,upperdir=upper,workdir=work" sandbox root
cd root

mount -t proc proc proc
mount -t sysfs -o ro sysfs sys
mount -t tmpfs -o mode=755 run run
mount -t tmpfs -o mode=755 dev dev
for node in null:1:3 zero:1:5 full:1:7 random:1:8 urandom:1:9 tty:5:0 fuse:10:229; do
	IFS=: read -r name major minor <<<"$node"
	mknod -m 666 "dev/$name" c "$major" "$minor"
done
mkdir dev/pts
mkdir -m 1777 dev/shm
mount -t devpts -o newinstance,ptmxmode=666,mode=620,gid=5 devpts dev/pts
ln -s pts/ptmx dev/ptmx
ln -s /proc/self/fd dev/fd
ln -s fd/0 dev/stdin
ln -s fd/1 dev/stdout
ln -s fd/2 dev/stderr
hostname sandbox
printf '127.0.0.1 localhost sandbox\n' >etc/hosts

set -- "$layer/scratch:/scratch" "$@"
while [ "$1" != -- ]; do
	IFS=: read -r source target options <<<"$1"
	if [ -d "$source" ]; then mkdir -p ".$target"; else touch ".$target"; fi
	mount -o "bind,${options:-rw}" "$source" ".$target"
	shift
done
shift

PATH=/usr/sbin:/usr/bin:/sbin:/bin
pivot_root . mnt
hash -r
cd /
umount --lazy /mnt
if command -v ip >/dev/null && [ -z "$(ip link show lo up)" ]; then
	ip link set lo up
fi

# Not exec: process 1 stays to reap orphans.
env -i PATH="$PATH" HOME=/root LANG=C.UTF-8 TERM="${TERM:-dumb}" "$@"
exit
