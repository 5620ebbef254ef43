#!/bin/bash
# Inside a sandbox: the users and directories that a frozen folder speaks of. Each folder has its
# own copy, so that this one can grow with later releases.
set -euo pipefail

for group in research guests uploaders; do
	groupadd --force "$group"
done
getent passwd assign-ldap >/dev/null || useradd --system assign-ldap
useradd --create-home --uid 3001 --groups research member
useradd --create-home --uid 3002 --groups guests guest
useradd --create-home --uid 3003 --groups uploaders uploader
useradd --create-home --uid 10001 remote
echo 'RAIN: DATA:weather R/Z' | install -m 644 -o member /dev/stdin /home/member/.assign.profile

mount -t tmpfs -o mode=755 mnt /mnt
install -d -m 700 /srv/vault /var/lib/private-tmp /tmp-inst
install -d /srv/vault/{published,users,datasets,datasets/weather} /srv/{share,data,logs}
install -d /mnt/{data,logs}
install -d -m 1733 /srv/vault/incoming
install -d -m 2775 -g research /srv/vault/{share,journal,projects}

install -d -m 777 /srv/vault/projects/box
for file in budget plan notes box/earlier; do
	echo text | install -m 666 /dev/stdin "/srv/vault/projects/$file"
done

install -D /dev/stdin /srv/bin/source <<'END'
#!/bin/sh
[ ! -e /srv/down ] || exit 1
echo 'DATA:  /srv/vault/datasets  R/Z  required'
echo 'INBOX: /srv/vault/incoming  /F'
END
