#!/bin/bash
# Inside a sandbox: clang-format, shellcheck, mypy and clang-tidy.
set -euo pipefail

/checkout/scripts/lib/build.sh plain config.h lib/private.h
cd /build/source
sources() {
	find lib pam helper tests etc "$@" -print0
}

sources -name '*.[ch]' | xargs -0 clang-format --dry-run --Werror
grep -rlIZE '^#(!/bin/(ba)?sh| shellcheck shell=)' .ci debian etc helper scripts tests |
	xargs -0 shellcheck --external-sources
check_types=(mypy --cache-dir=/tmp/mypy --ignore-missing-imports --no-error-summary)
"${check_types[@]}" tests/bench
# Apart, since each folder has a conftest.py.
"${check_types[@]}" tests/login/*.py tests/login/harness
"${check_types[@]}" tests/login/guest tests/login/harness

# shellcheck disable=SC2016 # for make
flags=$(make -s -C /build/plain --eval 'flags: ; @echo $(DEFS) $(AM_CPPFLAGS) $(AM_CFLAGS)' flags)
cd /build/plain
# shellcheck disable=SC2086 # a list of options
find ../source/{lib,pam,helper,tests,etc} -name '*.c' -print0 |
	xargs -0 -P"$(nproc)" -I{} clang-tidy --quiet {} -- -I. $flags 2>&1 |
	sed '/warnings\? generated/d'
