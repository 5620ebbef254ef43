#!/bin/bash
# In a guest, once it has booted: run the command that scripts/guest left, and power off.
export PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root LANG=C.UTF-8 IN_GUEST=1

stty -F /dev/ttyS1 -opost
{
	modprobe -a 9pnet_virtio 9p fuse loop
	mount -t 9p -o ro,cache=loose checkout /checkout
	mount -t 9p job /job
	bash /job/command
	echo $? >/job/status
	[ -s /job/status ] || dmesg | tail -n 20
} </dev/null 2>&1 | cat >/dev/ttyS1 &

# A server that the command has started may keep the pipe open, and a dead one could hold up a shutdown.
until [ -s /job/status ] || ! kill -0 $!; do
	sleep 1
done
sleep 1
echo o >/proc/sysrq-trigger
sleep 60
