#!/bin/bash
# Inside a sandbox: what scripts/demo shows.
set -euo pipefail

heading() {
	printf '\n== %s\n' "$1"
}

# show ok|refused COMMAND: print a command, run it, and insist on its outcome.
show() {
	local outcome=ok
	printf '\n%s$ %s\n' "$(id -un)" "$2"
	bash -c "$2" 2>&1 || outcome=refused
	[ "$outcome" = "$1" ] || {
		echo "demo: that should have been: $1" >&2
		exit 1
	}
}

if [ "${1:-}" = --as-user ]; then
	cd "$ASSIGN_ROOT"
	show ok 'assignctl list'
	show ok 'echo draft > WORK/notes.txt && cat WORK/notes.txt'
	show ok 'cat DATA/rainfall.csv'
	show refused 'echo 2027,0 >> DATA/rainfall.csv'
	show ok 'echo "my report" > INBOX/report.txt && ls INBOX'
	show refused 'cat INBOX/earlier.txt'
	show refused 'cat INBOX/report.txt'
	show refused 'rm INBOX/earlier.txt'
	show refused 'ls /srv/vault'
	exit
fi

echo "Building pam_assign in the sandbox..."
/checkout/scripts/lib/build.sh plain install
mount --make-rshared /
useradd --create-home --shell /bin/bash demo
install -d -m 700 /srv/vault
install -d -m 777 /srv/vault/datasets /srv/vault/incoming
printf 'year,mm\n2026,612\n' | install -m 666 /dev/stdin /srv/vault/datasets/rainfall.csv
echo "somebody else's upload" >/srv/vault/incoming/earlier.txt
cat >/etc/security/assign.d/demo.conf <<'END'
demo
{
    profile  /etc/security/assign.d/demo.profile
    sources  files [SUCCESS=merge] home
}
END
cat >/etc/security/assign.d/demo.profile <<'END'
WORK:   /srv/vault/<user>     read-write  create
DATA:   /srv/vault/datasets   read-only
INBOX:  /srv/vault/incoming   drop-box
END

heading "The profile: a working directory, a read-only one and a drop box"
cat /etc/security/assign.d/demo.profile

heading "A PAM login of the user demo"
if [ "${1:-}" = --shell ]; then
	echo "Try: assignctl list; cd /run/assign; assignctl add ETC: /etc read-only. Leave with exit."
	# The shell needs a terminal of the sandbox's own for job control.
	script --quiet --command 'assignctl login demo' /dev/null
else
	install -m 755 "$0" /usr/local/bin/demo
	assignctl login demo -- demo --as-user
fi

heading "After logout the assignments are gone, and the data is not"
show ok 'assignctl sessions; ls -A /run/assign'
show ok 'ls /srv/vault/demo /srv/vault/incoming'
