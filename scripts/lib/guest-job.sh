#!/bin/bash
# In a guest, once it has booted: run the command that scripts/guest left, and power off.
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 IN_GUEST=1

[ ! -e /sys/fs/selinux/enforce ] || label=,context=system_u:object_r:usr_t:s0

stty -F /dev/ttyS1 -opost
{
	modprobe -a 9pnet_virtio 9p fuse loop
	mount -t 9p -o "ro,cache=loose$label" checkout /checkout
	mount -t 9p -o "rw$label" job /job
	bash /job/command
	echo $? >/job/status
} </dev/null 2>&1 | cat >/dev/ttyS1 &

# A server that the command has started may keep the pipe open, and a dead one could hold up a shutdown.
until [ -s /job/status ] || ! kill -0 $!; do
	sleep 1
done
sleep 1
echo o >/proc/sysrq-trigger
sleep 60
