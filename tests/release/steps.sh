#!/bin/bash
# Inside a new Debian system: the steps of tests/release/run.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive

fail() {
	echo "release: $*" >&2
	exit 1
}

# The commands of the README's block with this number.
readme_block() {
	awk -v wanted="$1" '/^```/ { inside = /sh$/ && ++count == wanted; next } inside' README.md
}

pam_state() {
	sha256sum /etc/pam.d/* /etc/passwd
}

step_demo() {
	local before
	before=$(pam_state && cat /proc/self/mountinfo)
	readme_block 1 | grep '^scripts/demo ' | bash -e | tee /tmp/demo
	# shellcheck disable=SC2016 # Markdown's fences
	! sed -n '/^```console/,/^```/{/^```/d;p}' README.md | grep -vxFf /tmp/demo ||
		fail "the README shows lines that the demo does not print"
	[ "$before" = "$(pam_state && cat /proc/self/mountinfo)" ] || fail "the demo changed its host"
}

step_test() {
	readme_block 1 | grep '^scripts/test ' | bash -e
}

step_container() {
	mkdir -p /tmp/draft/assign.d
	cp etc/examples/sftp-drop-box/drop-box.* /tmp/draft/assign.d/
	echo 'install -d /srv/sftp/customers' >/tmp/draft/setup.sh
	scripts/container-login --service sshd /tmp/draft ann:uploaders assignctl list </dev/null |
		grep '^inbox .*assignfs'
	if scripts/container-login --links --service sshd /tmp/draft ann:uploaders true </dev/null; then
		fail "a required drop box did not refuse the login in a container without mounts"
	fi
}

# sshd listens in a network namespace of its own, as this sandbox shares the host's.
as_alice() {
	nsenter --net=/run/test-net ssh -i /root/key -o StrictHostKeyChecking=no -o LogLevel=ERROR alice@127.0.0.1 "$@"
}

prepare_system() {
	[ ! -e /root/key ] || return 0
	printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin /usr/sbin/policy-rc.d
	echo 'APT::Get::Assume-Yes "true"; APT::Install-Recommends "false"; quiet "2";' >/etc/apt/apt.conf.d/test
	apt-get update
	apt-get install openssh-server sudo cron procps iproute2 libpam-systemd >/dev/null
	pam-auth-update --enable mkhomedir
	useradd --shell /bin/bash --password '*' alice
	ssh-keygen -q -t ed25519 -N '' -f /root/key
	cp /root/key.pub /etc/ssh/keys
	mkdir -p /run/sshd
	touch /run/test-net
	unshare --net=/run/test-net ip link set lo up
	nsenter --net=/run/test-net /usr/sbin/sshd -o ListenAddress=127.0.0.1 -o AuthorizedKeysFile=/etc/ssh/keys
}

upgrade_during_a_login() {
	mkfifo /tmp/go
	as_alice 'read -r; cat /run/assign/DOCS/base-files/copyright >/dev/null && assignctl list' </tmp/go >/tmp/after &
	exec 9>/tmp/go
	until assignctl sessions 2>&1 | grep -q alice; do sleep 0.1; done
	apt-get install --reinstall ./dist/lib{assign1,pam-assign}_*.deb >/dev/null 9>&-
	exec 9>&-
	wait $!
	grep '^DOCS' /tmp/after
}

# The close line is above the modules that mount, and the ordinary line below them.
check_pam_lines() {
	local file order
	for file in /etc/pam.d/common-session{,-noninteractive}; do
		order=$(grep -oE 'pam_(systemd|mkhomedir|assign).so( close)?' "$file" | paste -sd,)
		[[ $order =~ ^pam_assign.so\ close,(pam_(systemd|mkhomedir).so,)*pam_assign.so$ ]] ||
			fail "$file has $order"
	done
}

# purge PAM-STATE
purge() {
	rm /etc/security/assign.d/site.*
	apt-get purge '?installed ?source-package(^pam-assign$)' >/dev/null
	[ "$1" = "$(pam_state)" ] || fail "purging did not restore pam.d"
	[ -z "$(find /etc /usr /var/cache /run -xdev -name '*assign*' ! -name '*sandbox*' \
		-cnewer /root/key ! -type d)" ] || fail "purging left files"
	as_alice true
}

step_package() {
	local before
	prepare_system
	before=$(pam_state)
	readme_block 2 | bash -e
	readme_block 3 | bash -e
	check_pam_lines
	as_alice 'ls /run/assign/DOCS/base-files/copyright && echo upload >/run/assign/DROP/first'
	grep upload /srv/vault/incoming/first
	upgrade_during_a_login

	apt-get install ./dist/libassign-dev_*.deb gcc libc6-dev pkgconf >/dev/null
	# shellcheck disable=SC2046 # a list of options
	cc /usr/share/doc/libassign-dev/examples/lookup.c $(pkgconf --cflags --libs libassign) -o /tmp/lookup
	/tmp/lookup alice profile </etc/security/assign.d/site.conf

	purge "$before"
}

# shellcheck source=tests/release/upgrade.sh
. "$(dirname "$0")/upgrade.sh"

mkdir /var/cache/pam_assign-sandbox
mount --bind /scratch /var/cache/pam_assign-sandbox
git config --global --add safe.directory '*'
git clone --quiet file:///checkout /root/pam_assign
cd /root/pam_assign
[ $# -gt 0 ] || set -- demo test container package upgrade
for step; do
	printf '\n==== %s\n' "$step"
	"step_$step"
done
echo "release: passed: $*"
