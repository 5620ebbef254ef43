pkglibexec_PROGRAMS += assignfs
assignfs_SOURCES = %D%/main.c
assignfs_LDADD = libassignfs.la libassign.la

# The rest of it, which a unit test and a fuzzer link too.
noinst_LTLIBRARIES += libassignfs.la
libassignfs_la_SOURCES = \
	%D%/access/aside.c %D%/access/aside.h \
	%D%/access/created.c %D%/access/created.h \
	%D%/access/grace.c %D%/access/grace.h \
	%D%/access/modes.c %D%/access/modes.h \
	%D%/access/object.c %D%/access/object.h \
	%D%/access/rename.c %D%/access/rename.h \
	%D%/cache/cache.c %D%/cache/cache.h \
	%D%/cache/fence.c %D%/cache/fence.h \
	%D%/cache/iomode.c %D%/cache/iomode.h \
	%D%/cache/last_page.c %D%/cache/last_page.h \
	%D%/cache/pages.c %D%/cache/pages.h \
	%D%/cache/refresh.c %D%/cache/refresh.h \
	%D%/confine/confine.c %D%/confine/confine.h \
	%D%/confine/filter.c %D%/confine/filter.h \
	%D%/confine/privilege.c %D%/confine/privilege.h \
	%D%/kill/lifeline.c %D%/kill/lifeline.h \
	%D%/kill/stall.c %D%/kill/stall.h \
	%D%/lock/blocker.c %D%/lock/blocker.h \
	%D%/lock/claim.c %D%/lock/claim.h \
	%D%/lock/lock.c %D%/lock/lock.h \
	%D%/log/audit.c %D%/log/audit.h \
	%D%/loop/inbox.c %D%/loop/inbox.h \
	%D%/loop/locked.h \
	%D%/loop/polling.c %D%/loop/polling.h \
	%D%/loop/pool.c %D%/loop/pool.h \
	%D%/loop/thread.c %D%/loop/thread.h \
	%D%/monitor/backing.c %D%/monitor/backing.h \
	%D%/monitor/callers.c %D%/monitor/callers.h \
	%D%/monitor/capabilities.c %D%/monitor/capabilities.h \
	%D%/monitor/connections.c %D%/monitor/connections.h \
	%D%/monitor/log.c %D%/monitor/log.h \
	%D%/monitor/monitor.c %D%/monitor/monitor.h \
	%D%/monitor/protocol.c %D%/monitor/protocol.h \
	%D%/monitor/requests.c %D%/monitor/requests.h \
	%D%/monitor/sources.c %D%/monitor/sources.h \
	%D%/ops/close.c %D%/ops/close.h \
	%D%/ops/create.c \
	%D%/ops/directory.c \
	%D%/ops/file.c \
	%D%/ops/held.c %D%/ops/held.h \
	%D%/ops/lookup.c \
	%D%/ops/move.c \
	%D%/ops/open.c %D%/ops/open.h \
	%D%/ops/operations.c %D%/ops/operations.h \
	%D%/ops/read_write.c \
	%D%/ops/remove.c \
	%D%/ops/retry.c %D%/ops/retry.h \
	%D%/ops/setattr.c \
	%D%/ops/waiter.c %D%/ops/waiter.h \
	%D%/ops/xattr.c \
	%D%/state/filesystem.c %D%/state/filesystem.h \
	%D%/state/handle.c %D%/state/handle.h \
	%D%/state/node.c %D%/state/node.h \
	%D%/state/shadow.c %D%/state/shadow.h \
	%D%/server.c %D%/server.h \
	%D%/session.c %D%/session.h
libassignfs_la_LIBADD = $(CAP_LIBS) $(FUSE_LIBS) $(SECCOMP_LIBS)
