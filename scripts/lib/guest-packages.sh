#!/bin/bash
# Inside a sandbox: put the packages, and the programs that the login tests need, into /guest.
set -euo pipefail

DEB_BUILD_OPTIONS='nocheck noautodbgsym' /checkout/scripts/lib/build-packages.sh --build=binary
rm -rf /guest/*.deb /guest/support
cp /tmp/libassign1_*.deb /tmp/libpam-assign_*.deb /guest/

cd /tmp/pam-assign
make -s login-support >/dev/null
cp -r tests/login/support /guest/
