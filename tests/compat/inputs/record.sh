#!/bin/bash
# Inside a sandbox, for tests/compat/freeze: install /release/release.tar and fill /release/frozen.
set -euo pipefail
inputs=/checkout/tests/compat/inputs examples=/tmp/source/etc/examples
drop_ins=/etc/security/assign.d

install_release() {
	mkdir /tmp/source
	tar -C /tmp/source -xf /release/release.tar
	(
		cd /tmp/source
		autoreconf -fi &&
			./configure --prefix=/usr --sysconfdir=/etc --localstatedir=/var &&
			make -j"$(nproc)" install
	) >/tmp/log 2>&1 || { tail -n 40 /tmp/log && exit 1; }
	ldconfig
}

use_policy() {
	rm -f "$drop_ins"/*
	cp "$@" "$drop_ins"
}

record_abi() {
	mkdir include
	cp -r /usr/include/assign include
	"$inputs/describe-abi" >libassign.abi
}

record_client() {
	use_policy examples/team-shares/*.{conf,profile}
	cc -Iinclude client.c -lassign -o /tmp/client
	/tmp/client >client.out
}

# record_example NAME USER@SERVICE...
record_example() {
	local folder=examples/$1 login status
	mkdir -p "$folder"
	cp "$examples/$1"/*.{conf,profile} "$folder"
	rm -f "$folder/sshd.conf"
	use_policy "$folder"/*
	for login in "${@:2}"; do
		status=0
		assignctl explain "${login%@*}" --service "${login#*@}" --json \
			>"$folder/$login.json" || status=$?
		echo "$login $status" >>"$folder/statuses"
	done
}

record_matrices() (
	use_policy examples/team-shares/*.{conf,profile}
	cd /srv/vault/projects
	assignctl alter budget /DAURW
	assignctl alter notes /AR///RW
	assignctl alter box /DACV///F
	getfattr --dump --encoding=hex budget notes box >"$OLDPWD/matrices.xattr"
)

record_answer() {
	use_policy program.conf
	cp "$examples/pam.d/session" /etc/pam.d/runuser
	printf '%s required pam_permit.so\n' auth account session >>/etc/pam.d/runuser
	runuser -u member -- test -d /run/assign/INBOX
	cp -r /var/cache/pam_assign cache
}

install_release
cd /release/frozen
trap 'chmod -R u=rwX,go=rX .; chown -R --reference=/release .' EXIT
cp "$inputs"/{client.c,program.conf,scene.sh} /etc/security/assign.conf .
# Matrices need a file system with extended attributes.
mount --bind /scratch /srv
./scene.sh

record_abi
record_example ldap remote@sshd member@sshd
record_example migration member@login guest@login root@login
record_example private-tmp member@login root@cron
record_example sftp-drop-box uploader@sshd uploader@login member@sshd
record_example team-shares member@login guest@sshd uploader@login
record_client
record_matrices
record_answer
