#!/bin/bash
# Inside a container: install the policy in /policy, make the user, explain and log in.
#
# usage: try-policy SERVICE USER[:GROUP,...] [COMMAND...]
set -euo pipefail
service=$1
IFS=: read -r user groups <<<"$2"
shift 2

# As root's own, whoever owns the drafts.
for name in assign.conf assign.d; do
	[ ! -e "/policy/$name" ] || cp -rL --no-preserve=ownership "/policy/$name" /etc/security/
done
chmod -R go-w /etc/security

# Directory users have names that useradd would not choose.
odd=()
[[ $user =~ ^[a-z_][a-z0-9_-]*$ ]] || odd=(--badname)
id "$user" >/dev/null 2>&1 || useradd "${odd[@]}" --create-home --shell /bin/bash "$user"
for group in ${groups//,/ }; do
	groupadd --force "$group"
	usermod --append --groups "$group" "$user"
done
[ ! -e /policy/setup.sh ] || bash -e /policy/setup.sh

assignctl explain --service "$service" "$user" >&2 || true
echo >&2
exec assignctl login --service "$service" "$user" -- "$@"
