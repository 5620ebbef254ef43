# make check runs the unit tests, which need no privilege. scripts/test runs the rest.

LDADD = libinternal.la $(CMOCKA_LIBS)

if HAVE_CMOCKA
check_PROGRAMS = \
	tests/unit/test_assignfs \
	tests/unit/test_options \
	tests/unit/test_policy \
	tests/unit/test_profile \
	tests/unit/test_rights \
	tests/unit/test_shortcuts \
	tests/unit/test_stanza
TESTS = $(check_PROGRAMS)
tests_unit_test_assignfs_LDADD = libassignfs.la $(LDADD)
else
check-local:
	@echo "The unit tests need CMocka, which configure did not find." >&2; exit 1
endif

fuzz_targets = \
	tests/fuzz/fuzz_assignfs \
	tests/fuzz/fuzz_matrix \
	tests/fuzz/fuzz_profile \
	tests/fuzz/fuzz_request \
	tests/fuzz/fuzz_stanza
tests_fuzz_fuzz_assignfs_SOURCES = tests/fuzz/fuzz_assignfs.c tests/fuzz/kernel.c \
	tests/fuzz/kernel.h
tests_fuzz_fuzz_assignfs_LDADD = libassignfs.la libinternal.la
tests_fuzz_fuzz_request_SOURCES = tests/fuzz/fuzz_request.c helper/keeper/change/ask.c \
	helper/keeper/serve/user_request.c

tests_login_support_caller_LDADD = $(PAM_LIBS)
tests_login_support_fail_call_LDADD =
tests_bench_timer_LDADD = $(PAM_LIBS)

EXTRA_PROGRAMS = $(fuzz_targets) tests/login/support/caller tests/login/support/fail_call \
	tests/bench/timer
CLEANFILES += $(EXTRA_PROGRAMS) $(preloads) tests/bench/one_processor.so

# Without CFLAGS, so that they do not need a sanitizer's runtime themselves.
preloads = \
	tests/login/support/fail_allocation.so \
	tests/login/support/intruder.so \
	tests/login/support/late_poll.so \
	tests/login/support/processors.so \
	tests/login/support/sanitizer_options.so \
	tests/login/support/slow_groups.so
SUFFIXES = .so
.c.so:
	@$(MKDIR_P) $(@D)
	$(AM_V_CCLD)$(CC) -D_GNU_SOURCE $(AM_CFLAGS) -O2 -fPIC -shared -o $@ $<

# These need CC=clang, and -fsanitize=fuzzer-no-link in CFLAGS.
fuzzers: $(BUILT_SOURCES)
	$(MAKE) $(AM_MAKEFLAGS) libassignfs.la libinternal.la
	$(MAKE) $(AM_MAKEFLAGS) LDFLAGS='$(LDFLAGS) -XCClinker -fsanitize=fuzzer' $(fuzz_targets)

login-support: tests/login/support/caller tests/login/support/fail_call $(preloads)

bench-support: tests/bench/timer tests/bench/one_processor.so

support_objects = $(tests_login_support_caller_OBJECTS) $(tests_login_support_fail_call_OBJECTS) \
	$(tests_bench_timer_OBJECTS)
$(support_objects): $(BUILT_SOURCES)

.PHONY: fuzzers login-support bench-support

EXTRA_DIST += tests/bench/one_processor.c tests/compat tests/distcheck \
	tests/fuzz/fuzz.h tests/fuzz/run tests/fuzz/words.dict \
	tests/login/guest tests/login/harness tests/login/run $(preloads:.so=.c) \
	tests/login/support/marks.h tests/login/support/plan_probe.c \
	tests/login/support/small_offsets.c tests/release tests/unit/unconfined.h tests/unit/unit.h

dist-hook:
	cp $(srcdir)/tests/login/*.py $(distdir)/tests/login/
	cp $(srcdir)/tests/bench/*.py $(distdir)/tests/bench/
