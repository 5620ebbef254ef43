# The library's objects. Unit tests and fuzzers link these, to reach what libassign.so hides.
noinst_LTLIBRARIES += libinternal.la
libinternal_la_SOURCES = \
	%D%/base/array.c %D%/base/array.h \
	%D%/base/ascii.c %D%/base/ascii.h \
	%D%/base/buffer.c %D%/base/buffer.h \
	%D%/base/cleanup.h \
	%D%/base/fault.c %D%/base/fault.h \
	%D%/base/fd.c %D%/base/fd.h \
	%D%/base/hash.h \
	%D%/base/limits.c %D%/base/limits.h \
	%D%/base/path.c %D%/base/path.h \
	%D%/base/spawn.c %D%/base/spawn.h \
	%D%/base/text.c %D%/base/text.h \
	%D%/base/wire.c %D%/base/wire.h \
	%D%/explain/dry.c %D%/explain/dry.h \
	%D%/explain/fields.c \
	%D%/explain/permissions.c %D%/explain/permissions.h \
	%D%/explain/plan.c \
	%D%/explain/remarks.c %D%/explain/remarks.h \
	%D%/explain/report.c %D%/explain/report.h \
	%D%/explain/run.c %D%/explain/run.h \
	%D%/explain/slips.c %D%/explain/slips.h \
	%D%/facts/facts.c %D%/facts/facts.h \
	%D%/facts/identity.c %D%/facts/identity.h \
	%D%/facts/nss.c %D%/facts/nss.h \
	%D%/facts/substitute.c %D%/facts/substitute.h \
	%D%/mount/abort.c %D%/mount/abort.h \
	%D%/mount/at.c %D%/mount/at.h \
	%D%/mount/automounts.c %D%/mount/automounts.h \
	%D%/mount/calls.c %D%/mount/calls.h \
	%D%/mount/entry.c %D%/mount/entry.h \
	%D%/mount/fuse.c %D%/mount/fuse.h \
	%D%/mount/hold.c %D%/mount/hold.h \
	%D%/mount/inherit.c %D%/mount/inherit.h \
	%D%/mount/live.c %D%/mount/live.h \
	%D%/mount/root.c %D%/mount/root.h \
	%D%/mount/serve.c %D%/mount/serve.h \
	%D%/mount/staging.c %D%/mount/staging.h \
	%D%/mount/unmount.c %D%/mount/unmount.h \
	%D%/mount/view.c %D%/mount/view.h \
	%D%/plan/account.c %D%/plan/account.h \
	%D%/plan/assignment.c %D%/plan/assignment.h \
	%D%/plan/border.c %D%/plan/border.h \
	%D%/plan/create.c %D%/plan/create.h \
	%D%/plan/derive.c %D%/plan/derive.h \
	%D%/plan/evaluate.c %D%/plan/evaluate.h \
	%D%/plan/inherit.c %D%/plan/inherit.h \
	%D%/plan/locate.c %D%/plan/locate.h \
	%D%/plan/method.c %D%/plan/method.h \
	%D%/plan/mount_limit.c %D%/plan/mount_limit.h \
	%D%/plan/obey.c %D%/plan/obey.h \
	%D%/plan/order.c %D%/plan/order.h \
	%D%/plan/origin.c %D%/plan/origin.h \
	%D%/plan/place.c %D%/plan/place.h \
	%D%/plan/plan.c %D%/plan/plan.h \
	%D%/plan/resolved_path.h \
	%D%/plan/source_volume.c %D%/plan/source_volume.h \
	%D%/plan/trees.c %D%/plan/trees.h \
	%D%/policy/chain.c %D%/policy/chain.h \
	%D%/policy/load.c \
	%D%/policy/marker.c %D%/policy/marker.h \
	%D%/policy/policy.c %D%/policy/policy.h \
	%D%/policy/select.c \
	%D%/policy/settings.c %D%/policy/settings.h \
	%D%/policy/values.c %D%/policy/values.h \
	%D%/profile/condition.c %D%/profile/condition.h \
	%D%/profile/format.c \
	%D%/profile/grace.c %D%/profile/grace.h \
	%D%/profile/line.c %D%/profile/line.h \
	%D%/profile/mount_options.c %D%/profile/mount_options.h \
	%D%/profile/option_table.c %D%/profile/option_table.h \
	%D%/profile/option_values.h \
	%D%/profile/options.c %D%/profile/options.h \
	%D%/profile/parse.c \
	%D%/profile/parser.h \
	%D%/profile/script.c %D%/profile/script.h \
	%D%/profile/user_line.c \
	%D%/profile/volume_kind.c %D%/profile/volume_kind.h \
	%D%/profile/volume_line.c %D%/profile/volume_line.h \
	%D%/profile/words.c %D%/profile/words.h \
	%D%/rights/bits.c %D%/rights/bits.h \
	%D%/rights/decide.c %D%/rights/decide.h \
	%D%/rights/describe.c %D%/rights/describe.h \
	%D%/rights/matrix.c \
	%D%/rights/rights.c %D%/rights/rights.h \
	%D%/rights/stored.c %D%/rights/stored.h \
	%D%/session/changes.c %D%/session/changes.h \
	%D%/session/clean_up.c %D%/session/clean_up.h \
	%D%/session/kept_login.c %D%/session/kept_login.h \
	%D%/session/login.c \
	%D%/session/namespace.c %D%/session/namespace.h \
	%D%/session/opening.c %D%/session/opening.h \
	%D%/session/process.c %D%/session/process.h \
	%D%/session/protocol.c %D%/session/protocol.h \
	%D%/session/refusal.c %D%/session/refusal.h \
	%D%/session/request.c %D%/session/request.h \
	%D%/session/rescue_groups.h \
	%D%/session/state.c %D%/session/state.h \
	%D%/source/cache.c %D%/source/cache.h \
	%D%/source/files.c %D%/source/files.h \
	%D%/source/gather.c %D%/source/gather.h \
	%D%/source/program.c %D%/source/program.h \
	%D%/source/reader.c %D%/source/reader.h \
	%D%/stanza/model.c %D%/stanza/model.h \
	%D%/stanza/parse.c \
	%D%/stanza/token.c %D%/stanza/token.h \
	%D%/stanza/write.c %D%/stanza/write.h \
	%D%/trust/child.c %D%/trust/child.h \
	%D%/trust/creds.c %D%/trust/creds.h \
	%D%/trust/guard.c %D%/trust/guard.h \
	%D%/trust/idmap.c %D%/trust/idmap.h \
	%D%/trust/inquire.c %D%/trust/inquire.h \
	%D%/trust/marks.c %D%/trust/marks.h \
	%D%/trust/mounts.c %D%/trust/mounts.h \
	%D%/trust/squash.c %D%/trust/squash.h \
	%D%/trust/walk.c %D%/trust/walk.h \
	%D%/volume/device.c %D%/volume/device.h \
	%D%/volume/mapping.c %D%/volume/mapping.h \
	%D%/volume/tmpfs.c %D%/volume/tmpfs.h \
	%D%/volume/tools.c %D%/volume/tools.h \
	%D%/volume/volume.c %D%/volume/volume.h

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

# A header that would not change keeps its time, so that nothing is compiled again.
BUILT_SOURCES = lib/private.h
CLEANFILES += lib/private.h lib/private.stamp

lib/private.h: lib/private.stamp
	@test -f $@ || cp lib/private.stamp $@
lib/private.stamp: scripts/private-header.awk $(libinternal_la_SOURCES)
	$(AM_V_GEN)$(AWK) -f $(srcdir)/scripts/private-header.awk $(srcdir)/lib/*/*.h >$@.new
	@cmp -s $@.new lib/private.h || cp $@.new lib/private.h
	@mv $@.new $@
