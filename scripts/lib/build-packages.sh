#!/bin/bash
# Inside a sandbox: build the Debian packages into /tmp.
set -euo pipefail

rsync -a --exclude=/.git --filter=':- .gitignore' /checkout/ /tmp/pam-assign/
cd /tmp/pam-assign
if ! dpkg-buildpackage --no-sign --jobs="${JOBS:-auto}" "$@" >/tmp/log 2>&1; then
	tail -n 40 /tmp/log
	exit 1
fi
