ACLOCAL_AMFLAGS = -I build-aux

AM_CPPFLAGS = -include config.h -include $(srcdir)/lib/private.h \
	-I$(srcdir)/lib/include -I$(srcdir)/lib -I$(srcdir)/helper \
	-DSYSCONFDIR='"$(sysconfdir)"' -DLOCALSTATEDIR='"$(localstatedir)"' \
	-DPKGLIBEXECDIR='"$(pkglibexecdir)"' -DPAMDIR='"$(pamdir)"' \
	-DSELINUXDIR='"$(selinuxdir)"' \
	-DRUNTIME_DIRECTORY='"/run/pam_assign"'
AM_CFLAGS = -std=c11 -fno-semantic-interposition -ffunction-sections -fdata-sections \
	-fstack-protector-strong -Wall -Wextra -Wconversion -Wshadow -Wformat=2 \
	-Wmissing-prototypes -Wstrict-prototypes -Wvla $(WERROR) \
	$(CAP_CFLAGS) $(FUSE_CFLAGS) $(SECCOMP_CFLAGS) $(JANSSON_CFLAGS) $(CRYPTSETUP_CFLAGS) $(CMOCKA_CFLAGS)
AM_LDFLAGS = -Wl,--gc-sections -Wl,--as-needed -Wl,-z,relro -Wl,-z,now

# The library's objects. Unit tests and fuzzers link these, to reach what libassign.so hides.
noinst_LTLIBRARIES = libinternal.la
libinternal_la_SOURCES = \
	lib/private.h \
	lib/base/array.c lib/base/array.h \
	lib/base/ascii.c lib/base/ascii.h \
	lib/base/buffer.c lib/base/buffer.h \
	lib/base/cleanup.h \
	lib/base/fault.c lib/base/fault.h \
	lib/base/fd.c lib/base/fd.h \
	lib/base/hash.h \
	lib/base/limits.c lib/base/limits.h \
	lib/base/path.c lib/base/path.h \
	lib/base/spawn.c lib/base/spawn.h \
	lib/base/text.c lib/base/text.h \
	lib/base/wire.c lib/base/wire.h \
	lib/explain/dry.c lib/explain/dry.h \
	lib/explain/fields.c \
	lib/explain/permissions.c lib/explain/permissions.h \
	lib/explain/plan.c \
	lib/explain/remarks.c lib/explain/remarks.h \
	lib/explain/report.c lib/explain/report.h \
	lib/explain/run.c lib/explain/run.h \
	lib/explain/slips.c lib/explain/slips.h \
	lib/facts/facts.c lib/facts/facts.h \
	lib/facts/identity.c lib/facts/identity.h \
	lib/facts/nss.c lib/facts/nss.h \
	lib/facts/substitute.c lib/facts/substitute.h \
	lib/mount/abort.c lib/mount/abort.h \
	lib/mount/at.c lib/mount/at.h \
	lib/mount/automounts.c lib/mount/automounts.h \
	lib/mount/calls.c lib/mount/calls.h \
	lib/mount/entry.c lib/mount/entry.h \
	lib/mount/fuse.c lib/mount/fuse.h \
	lib/mount/hold.c lib/mount/hold.h \
	lib/mount/inherit.c lib/mount/inherit.h \
	lib/mount/live.c lib/mount/live.h \
	lib/mount/root.c lib/mount/root.h \
	lib/mount/serve.c lib/mount/serve.h \
	lib/mount/shelf.c lib/mount/shelf.h \
	lib/mount/strip.c lib/mount/strip.h \
	lib/mount/view.c lib/mount/view.h \
	lib/plan/account.c lib/plan/account.h \
	lib/plan/assignment.c lib/plan/assignment.h \
	lib/plan/border.c lib/plan/border.h \
	lib/plan/budget.c lib/plan/budget.h \
	lib/plan/create.c lib/plan/create.h \
	lib/plan/derive.c lib/plan/derive.h \
	lib/plan/evaluate.c lib/plan/evaluate.h \
	lib/plan/locate.c lib/plan/locate.h \
	lib/plan/location.h \
	lib/plan/method.c lib/plan/method.h \
	lib/plan/obey.c lib/plan/obey.h \
	lib/plan/order.c lib/plan/order.h \
	lib/plan/place.c lib/plan/place.h \
	lib/plan/plan.c lib/plan/plan.h \
	lib/plan/provenance.c lib/plan/provenance.h \
	lib/plan/settle.c lib/plan/settle.h \
	lib/plan/source_volume.c lib/plan/source_volume.h \
	lib/plan/terms.c lib/plan/terms.h \
	lib/plan/trees.c lib/plan/trees.h \
	lib/policy/chain.c lib/policy/chain.h \
	lib/policy/load.c \
	lib/policy/marker.c lib/policy/marker.h \
	lib/policy/policy.c lib/policy/policy.h \
	lib/policy/select.c \
	lib/policy/settings.c lib/policy/settings.h \
	lib/policy/values.c lib/policy/values.h \
	lib/profile/condition.c lib/profile/condition.h \
	lib/profile/grace.c lib/profile/grace.h \
	lib/profile/line.c lib/profile/line.h \
	lib/profile/mount_options.c lib/profile/mount_options.h \
	lib/profile/options.c lib/profile/options.h \
	lib/profile/parse.c \
	lib/profile/parser.h \
	lib/profile/script.c lib/profile/script.h \
	lib/profile/volume_kind.c lib/profile/volume_kind.h \
	lib/profile/volume_line.c lib/profile/volume_line.h \
	lib/profile/words.c lib/profile/words.h \
	lib/rights/bits.c lib/rights/bits.h \
	lib/rights/decide.c lib/rights/decide.h \
	lib/rights/describe.c lib/rights/describe.h \
	lib/rights/matrix.c \
	lib/rights/rights.c lib/rights/rights.h \
	lib/rights/stored.c lib/rights/stored.h \
	lib/session/changes.c lib/session/changes.h \
	lib/session/linger.c lib/session/linger.h \
	lib/session/login.c \
	lib/session/namespace.c lib/session/namespace.h \
	lib/session/opening.c lib/session/opening.h \
	lib/session/process.c lib/session/process.h \
	lib/session/protocol.c lib/session/protocol.h \
	lib/session/request.c lib/session/request.h \
	lib/session/rescue.c lib/session/rescue.h \
	lib/session/state.c lib/session/state.h \
	lib/session/sweep.c lib/session/sweep.h \
	lib/source/cache.c lib/source/cache.h \
	lib/source/files.c lib/source/files.h \
	lib/source/gather.c lib/source/gather.h \
	lib/source/program.c lib/source/program.h \
	lib/source/reader.c lib/source/reader.h \
	lib/stanza/model.c lib/stanza/model.h \
	lib/stanza/parse.c \
	lib/stanza/token.c lib/stanza/token.h \
	lib/stanza/write.c lib/stanza/write.h \
	lib/trust/child.c lib/trust/child.h \
	lib/trust/creds.c lib/trust/creds.h \
	lib/trust/guard.c lib/trust/guard.h \
	lib/trust/idmap.c lib/trust/idmap.h \
	lib/trust/inquire.c lib/trust/inquire.h \
	lib/trust/marks.c lib/trust/marks.h \
	lib/trust/mounts.c lib/trust/mounts.h \
	lib/trust/squash.c lib/trust/squash.h \
	lib/trust/walk.c lib/trust/walk.h \
	lib/volume/device.c lib/volume/device.h \
	lib/volume/mapping.c lib/volume/mapping.h \
	lib/volume/tmpfs.c lib/volume/tmpfs.h \
	lib/volume/tools.c lib/volume/tools.h \
	lib/volume/volume.c lib/volume/volume.h

lib_LTLIBRARIES = libassign.la
libassign_la_SOURCES =
libassign_la_LIBADD = libinternal.la
libassign_la_LDFLAGS = $(AM_LDFLAGS) -version-info 2:0:1 -Wl,-Bsymbolic-functions \
	-Wl,--version-script=lib/libassign.sym
EXTRA_libassign_la_DEPENDENCIES = lib/libassign.sym

assignincludedir = $(includedir)/assign
assigninclude_HEADERS = \
	lib/include/assign/login.h \
	lib/include/assign/matrix.h \
	lib/include/assign/plan.h \
	lib/include/assign/stanza.h

pkgconfigdir = $(libdir)/pkgconfig
pkgconfig_DATA = lib/libassign.pc

pam_LTLIBRARIES = pam_assign.la
pam_assign_la_SOURCES = pam/pam_assign.c pam/password.c pam/password.h
pam_assign_la_LIBADD = libassign.la $(PAM_LIBS)
pam_assign_la_LDFLAGS = $(AM_LDFLAGS) -module -avoid-version -shared \
	-Wl,--version-script=$(srcdir)/pam/pam_assign.sym
EXTRA_pam_assign_la_DEPENDENCIES = pam/pam_assign.sym

bin_PROGRAMS = assignctl
assignctl_SOURCES = \
	helper/assignctl/accounts.c helper/assignctl/accounts.h \
	helper/assignctl/check.c \
	helper/assignctl/check_clashes.c helper/assignctl/check_clashes.h \
	helper/assignctl/check_lines.c helper/assignctl/check_lines.h \
	helper/assignctl/check_logins.c helper/assignctl/check_logins.h \
	helper/assignctl/check_names.c helper/assignctl/check_names.h \
	helper/assignctl/check_stanzas.c helper/assignctl/check_stanzas.h \
	helper/assignctl/client.c helper/assignctl/client.h \
	helper/assignctl/command.h \
	helper/assignctl/doctor.c \
	helper/assignctl/explain.c \
	helper/assignctl/findings.c helper/assignctl/findings.h \
	helper/assignctl/getent.c \
	helper/assignctl/holders.c helper/assignctl/holders.h \
	helper/assignctl/list.c helper/assignctl/list.h \
	helper/assignctl/login.c \
	helper/assignctl/logins.c helper/assignctl/logins.h \
	helper/assignctl/main.c \
	helper/assignctl/matrix.c \
	helper/assignctl/output.c helper/assignctl/output.h \
	helper/assignctl/passthrough.c helper/assignctl/passthrough.h \
	helper/assignctl/profile.c \
	helper/assignctl/profiles.c helper/assignctl/profiles.h \
	helper/assignctl/progress.c helper/assignctl/progress.h \
	helper/assignctl/reload.c \
	helper/assignctl/selinux.c helper/assignctl/selinux.h \
	helper/assignctl/services.c helper/assignctl/services.h \
	helper/assignctl/sessions.c \
	helper/assignctl/stanza.c \
	helper/assignctl/survey.c helper/assignctl/survey.h \
	helper/assignctl/surveyor.c helper/assignctl/surveyor.h \
	helper/assignctl/table.c helper/assignctl/table.h \
	helper/assignctl/target.c helper/assignctl/target.h \
	helper/assignctl/who.c
assignctl_LDADD = libassign.la $(CAP_LIBS) $(PAM_LIBS) $(JANSSON_LIBS)

pkglibexec_PROGRAMS = assign-keeper assign-volume assignfs
assign_keeper_SOURCES = \
	helper/keeper/amend.c helper/keeper/amend.h \
	helper/keeper/ask.c helper/keeper/ask.h \
	helper/keeper/clerk.c helper/keeper/clerk.h \
	helper/keeper/directory.c helper/keeper/directory.h \
	helper/keeper/end.c \
	helper/keeper/keeper.h \
	helper/keeper/kept.c helper/keeper/kept.h \
	helper/keeper/main.c \
	helper/keeper/mounter.c helper/keeper/mounter.h \
	helper/keeper/notices.c helper/keeper/notices.h \
	helper/keeper/opener.c helper/keeper/opener.h \
	helper/keeper/outer.c helper/keeper/outer.h \
	helper/keeper/own_lines.c helper/keeper/own_lines.h \
	helper/keeper/reloader.c helper/keeper/reloader.h \
	helper/keeper/reloads.c helper/keeper/reloads.h \
	helper/keeper/renewal.c helper/keeper/renewal.h \
	helper/keeper/serve.c \
	helper/keeper/setup.c \
	helper/keeper/spares.c helper/keeper/spares.h \
	helper/keeper/sparing.c helper/keeper/sparing.h \
	helper/keeper/supply_login.c helper/keeper/supply_login.h \
	helper/keeper/supply_reload.c helper/keeper/supply_reload.h
assign_keeper_LDADD = libassign.la

assign_volume_SOURCES = \
	helper/assign-volume/backing.c helper/assign-volume/backing.h \
	helper/assign-volume/cipher.c helper/assign-volume/cipher.h \
	helper/assign-volume/command.c helper/assign-volume/command.h \
	helper/assign-volume/luks.c helper/assign-volume/luks.h \
	helper/assign-volume/main.c \
	helper/assign-volume/proof.c helper/assign-volume/proof.h
assign_volume_LDADD = libassign.la

assignfs_SOURCES = helper/assignfs/main.c
assignfs_LDADD = libassignfs.la libassign.la

# The rest of it, which a unit test and a fuzzer link too.
noinst_LTLIBRARIES += libassignfs.la
libassignfs_la_SOURCES = \
	helper/assignfs/aside.c helper/assignfs/aside.h \
	helper/assignfs/audit.c helper/assignfs/audit.h \
	helper/assignfs/blocker.c helper/assignfs/blocker.h \
	helper/assignfs/cache.c helper/assignfs/cache.h \
	helper/assignfs/claim.c helper/assignfs/claim.h \
	helper/assignfs/close.c helper/assignfs/close.h \
	helper/assignfs/confine.c helper/assignfs/confine.h \
	helper/assignfs/create.c \
	helper/assignfs/created.c helper/assignfs/created.h \
	helper/assignfs/directory.c \
	helper/assignfs/fence.c helper/assignfs/fence.h \
	helper/assignfs/file.c \
	helper/assignfs/filesystem.c helper/assignfs/filesystem.h \
	helper/assignfs/filter.c helper/assignfs/filter.h \
	helper/assignfs/grace.c helper/assignfs/grace.h \
	helper/assignfs/handle.c helper/assignfs/handle.h \
	helper/assignfs/held.c helper/assignfs/held.h \
	helper/assignfs/inbox.c helper/assignfs/inbox.h \
	helper/assignfs/iomode.c helper/assignfs/iomode.h \
	helper/assignfs/last_page.c helper/assignfs/last_page.h \
	helper/assignfs/lifeline.c helper/assignfs/lifeline.h \
	helper/assignfs/lock.c helper/assignfs/lock.h \
	helper/assignfs/locked.h \
	helper/assignfs/lookup.c \
	helper/assignfs/modes.c helper/assignfs/modes.h \
	helper/assignfs/monitor/backing.c helper/assignfs/monitor/backing.h \
	helper/assignfs/monitor/callers.c helper/assignfs/monitor/callers.h \
	helper/assignfs/monitor/capabilities.c helper/assignfs/monitor/capabilities.h \
	helper/assignfs/monitor/connections.c helper/assignfs/monitor/connections.h \
	helper/assignfs/monitor/log.c helper/assignfs/monitor/log.h \
	helper/assignfs/monitor/monitor.c helper/assignfs/monitor/monitor.h \
	helper/assignfs/monitor/protocol.c helper/assignfs/monitor/protocol.h \
	helper/assignfs/monitor/requests.c helper/assignfs/monitor/requests.h \
	helper/assignfs/monitor/sources.c helper/assignfs/monitor/sources.h \
	helper/assignfs/move.c \
	helper/assignfs/node.c helper/assignfs/node.h \
	helper/assignfs/object.c helper/assignfs/object.h \
	helper/assignfs/open.c helper/assignfs/open.h \
	helper/assignfs/operations.c helper/assignfs/operations.h \
	helper/assignfs/pages.c helper/assignfs/pages.h \
	helper/assignfs/polling.c helper/assignfs/polling.h \
	helper/assignfs/pool.c helper/assignfs/pool.h \
	helper/assignfs/privilege.c helper/assignfs/privilege.h \
	helper/assignfs/read_write.c \
	helper/assignfs/refresh.c helper/assignfs/refresh.h \
	helper/assignfs/remove.c \
	helper/assignfs/rename.c helper/assignfs/rename.h \
	helper/assignfs/retry.c helper/assignfs/retry.h \
	helper/assignfs/server.c helper/assignfs/server.h \
	helper/assignfs/session.c helper/assignfs/session.h \
	helper/assignfs/setattr.c \
	helper/assignfs/shadow.c helper/assignfs/shadow.h \
	helper/assignfs/stall.c helper/assignfs/stall.h \
	helper/assignfs/thread.c helper/assignfs/thread.h \
	helper/assignfs/waiter.c helper/assignfs/waiter.h \
	helper/assignfs/xattr.c
libassignfs_la_LIBADD = $(CAP_LIBS) $(FUSE_LIBS) $(SECCOMP_LIBS)

dist_pkglibexec_SCRIPTS = helper/ldap/assign-ldap

dist_man_MANS = \
	docs/man/assignctl.1 \
	docs/man/libassign.3 \
	docs/man/assign.conf.5 \
	docs/man/assign.profile.5 \
	docs/man/assign-cache.5 \
	docs/man/assign-stanza.5 \
	docs/man/assign-matrix.7 \
	docs/man/assignfs.8 \
	docs/man/pam_assign.8

pamconfigdir = $(datadir)/pam-configs
dist_pamconfig_DATA = etc/pam-configs/assign etc/pam-configs/assign-close \
	etc/pam-configs/assign-password

selinuxdir = $(datadir)/selinux/packages
dist_selinux_DATA = etc/selinux/pam_assign.cil

completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = etc/completions/assignctl

examples = \
	etc/examples/group-shares/groups.conf \
	etc/examples/group-shares/groups.profile \
	etc/examples/hand-in/hand-in.conf \
	etc/examples/hand-in/hand-in.profile \
	etc/examples/ldap/assign-schema.ldif \
	etc/examples/ldap/default.profile \
	etc/examples/ldap/directory.conf \
	etc/examples/libassign/lookup.c \
	etc/examples/libassign/places.c \
	etc/examples/migration/migrated.conf \
	etc/examples/migration/migrated.profile \
	etc/examples/pam.d/session \
	etc/examples/private-tmp/private-tmp.conf \
	etc/examples/private-tmp/private-tmp.profile \
	etc/examples/private-tmp/private-tmp.tmpfiles \
	etc/examples/sftp-drop-box/collect \
	etc/examples/sftp-drop-box/collect@.path \
	etc/examples/sftp-drop-box/collect@.service \
	etc/examples/sftp-drop-box/drop-box.conf \
	etc/examples/sftp-drop-box/drop-box.profile \
	etc/examples/sftp-drop-box/sshd.conf \
	etc/examples/team-shares/teams.conf \
	etc/examples/team-shares/teams.profile \
	etc/examples/volumes/cifs-home.conf \
	etc/examples/volumes/cifs-home.profile \
	etc/examples/volumes/luks-home.conf \
	etc/examples/volumes/luks-home.profile \
	etc/examples/volumes/migrated.profile \
	etc/examples/volumes/sized-tmp.conf \
	etc/examples/volumes/sized-tmp.profile

# A policy that is there already is the administrator's, and is never replaced or removed.
policydir = $(DESTDIR)$(sysconfdir)/security

install-data-local:
	$(INSTALL) -d -m 755 "$(policydir)/assign.d"
	test -e "$(policydir)/assign.conf" || $(INSTALL_DATA) $(srcdir)/etc/assign.conf "$(policydir)"
	for file in $(examples); do \
		$(INSTALL_DATA) -D "$(srcdir)/$$file" "$(DESTDIR)$(docdir)/$${file#etc/}" || exit; \
	done

# A module that cannot find its library fails every login, so the library goes first, and the
# loader's cache learns of it. The variable keeps automake from taking this for the whole rule.
install_module = install-pamLTLIBRARIES
$(install_module): register-library
register-library: install-libLTLIBRARIES
	if test -z "$(DESTDIR)" && test "$$(id -u)" = 0 && test -w /etc/ld.so.cache; then \
		PATH=$$PATH:/sbin ldconfig; \
	fi

install_programs = install-binPROGRAMS install-pkglibexecPROGRAMS
$(install_programs): register-library

# libtool would call PAM's directory a library path, and leave a file there that nothing reads.
install-data-hook:
	rm -f "$(DESTDIR)$(pamdir)/pam_assign.la"

uninstall-local:
	rm -f "$(DESTDIR)$(pamdir)/pam_assign.so"
	rm -rf "$(DESTDIR)$(docdir)/examples"
	if cmp -s $(srcdir)/etc/assign.conf "$(policydir)/assign.conf"; then rm "$(policydir)/assign.conf"; fi

# make check runs the unit tests, which need no privilege. scripts/test runs the rest.

LDADD = libinternal.la $(CMOCKA_LIBS)

if HAVE_CMOCKA
check_PROGRAMS = \
	tests/unit/test_assignfs \
	tests/unit/test_policy \
	tests/unit/test_profile \
	tests/unit/test_rights \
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
tests_fuzz_fuzz_request_SOURCES = tests/fuzz/fuzz_request.c helper/keeper/ask.c \
	helper/keeper/clerk.c

tests_login_support_caller_LDADD = $(PAM_LIBS)
tests_login_support_fail_call_LDADD =
tests_bench_timer_LDADD = $(PAM_LIBS)

EXTRA_PROGRAMS = $(fuzz_targets) tests/login/support/caller tests/login/support/fail_call \
	tests/bench/timer
CLEANFILES = $(EXTRA_PROGRAMS) $(preloads) tests/bench/one_processor.so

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
fuzzers: libassignfs.la libinternal.la
	$(MAKE) $(AM_MAKEFLAGS) LDFLAGS='$(LDFLAGS) -XCClinker -fsanitize=fuzzer' $(fuzz_targets)

login-support: tests/login/support/caller tests/login/support/fail_call $(preloads)

bench-support: tests/bench/timer tests/bench/one_processor.so

.PHONY: register-library fuzzers login-support bench-support

EXTRA_DIST = .clang-format .clang-tidy .dockerignore CONTRIBUTING.md Containerfile LICENSE \
	README.md SECURITY.md \
	debian docs etc/assign.conf $(examples) pam/pam_assign.sym scripts \
	tests/compat tests/distcheck \
	tests/release tests/unit/unconfined.h tests/unit/unit.h tests/login/guest tests/login/harness tests/login/run \
	tests/login/support/marks.h tests/login/support/plan_probe.c \
	tests/login/support/small_offsets.c \
	tests/fuzz/fuzz.h tests/fuzz/run tests/fuzz/words.dict $(preloads:.so=.c) \
	tests/bench/one_processor.c

dist-hook:
	cp $(srcdir)/tests/login/*.py $(distdir)/tests/login/
	cp $(srcdir)/tests/bench/*.py $(distdir)/tests/bench/

AM_DISTCHECK_CONFIGURE_FLAGS = --enable-werror --with-pam-dir='$${libdir}/security'
