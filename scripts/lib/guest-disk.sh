#!/bin/bash
# Inside a sandbox on a guest's root: install the packages, and make /guest/{kernel,initrd,disk}.
# All that can be is done here, since the guest is ten times slower.
set -euo pipefail

quietly() {
	"$@" >/tmp/log 2>&1 || {
		cat /tmp/log
		exit 1
	}
}

install_project() {
	[ ! -d /etc/selinux/default ] || cp /etc/selinux/default/policy/policy.* /opt/policy-without-module
	DEBIAN_FRONTEND=noninteractive quietly dpkg -i /guest/*.deb
	mkdir -p /opt/support
	cp -r /guest/support/. /opt/support/
}

make_initrd() {
	local version
	version=$(ls /lib/modules)
	rm -rf /lib/modules/*/kernel/{sound,drivers/{gpu,iio,infiniband,input,media,net,scsi,staging,usb}}
	printf '%s\n' virtio_pci virtio_blk ext4 crc32c_generic >/etc/initramfs-tools/modules
	printf '%s\n' MODULES=list COMPRESSLEVEL=1 RESUME=none >/etc/initramfs-tools/conf.d/guest
	quietly mkinitramfs -o /guest/initrd "$version"
	cp "/boot/vmlinuz-$version" /guest/kernel
	rm -rf /boot/{initrd.img,vmlinuz}-* /usr/share/{locale,man}/*
}

# Tests start the servers that they need.
arrange_services() {
	echo sandbox >/etc/hostname
	echo '/dev/vda / ext4 defaults 0 0' >/etc/fstab
	: >/etc/resolv.conf
	rm -f /etc/systemd/system/*.wants/{nfs*,rpc*,autofs*,smbd*,nmbd*,samba*,e2scrub*,nftables*,quota*}
	quietly systemctl mask getty.target timers.target systemd-udev-trigger.service ldconfig.service \
		systemd-journal-flush.service systemd-binfmt.service systemd-remount-fs.service \
		sys-kernel-{debug,tracing,config}.mount modprobe@{drm,efi_pstore,configfs}.service
	install /checkout/scripts/lib/guest-job.sh /usr/local/sbin/guest-job
	cat >/etc/systemd/system/guest-job.service <<-'END'
		[Unit]
		After=ssh.service systemd-logind.service systemd-user-sessions.service
		[Service]
		ExecStart=/bin/bash /usr/local/sbin/guest-job
		SELinuxContext=-unconfined_u:unconfined_r:unconfined_t:s0-s0:c0.c1023
		IgnoreSIGPIPE=no
		LimitNOFILE=65536
		[Install]
		WantedBy=multi-user.target
	END
	quietly systemctl enable guest-job
}

install_project
make_initrd
arrange_services

# The root without what is mounted on it. Labels need a real disk, which the sandbox's layer is not.
mkdir /job
mount --bind / /mnt
tree=/mnt
if command -v setfiles >/dev/null; then
	tree=/scratch/root
	cp -a /mnt $tree
	quietly setfiles -F -m -r $tree /etc/selinux/default/contexts/files/file_contexts $tree
fi
rm -f /guest/disk
quietly mke2fs -q -t ext4 -d $tree /guest/disk 4G
