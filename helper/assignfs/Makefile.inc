pkglibexec_PROGRAMS += assignfs
assignfs_SOURCES = %D%/main.c
assignfs_LDADD = libassignfs.la libassign.la

# The rest of it, which a unit test and a fuzzer link too.
noinst_LTLIBRARIES += libassignfs.la
libassignfs_la_SOURCES = \
	%D%/monitor/backing.c %D%/monitor/backing.h \
	%D%/monitor/callers.c %D%/monitor/callers.h \
	%D%/monitor/capabilities.c %D%/monitor/capabilities.h \
	%D%/monitor/connections.c %D%/monitor/connections.h \
	%D%/monitor/log.c %D%/monitor/log.h \
	%D%/monitor/monitor.c %D%/monitor/monitor.h \
	%D%/monitor/protocol.c %D%/monitor/protocol.h \
	%D%/monitor/requests.c %D%/monitor/requests.h \
	%D%/monitor/sources.c %D%/monitor/sources.h \
	%D%/aside.c %D%/aside.h \
	%D%/audit.c %D%/audit.h \
	%D%/blocker.c %D%/blocker.h \
	%D%/cache.c %D%/cache.h \
	%D%/claim.c %D%/claim.h \
	%D%/close.c %D%/close.h \
	%D%/confine.c %D%/confine.h \
	%D%/create.c \
	%D%/created.c %D%/created.h \
	%D%/directory.c \
	%D%/fence.c %D%/fence.h \
	%D%/file.c \
	%D%/filesystem.c %D%/filesystem.h \
	%D%/filter.c %D%/filter.h \
	%D%/grace.c %D%/grace.h \
	%D%/handle.c %D%/handle.h \
	%D%/held.c %D%/held.h \
	%D%/inbox.c %D%/inbox.h \
	%D%/iomode.c %D%/iomode.h \
	%D%/last_page.c %D%/last_page.h \
	%D%/lifeline.c %D%/lifeline.h \
	%D%/lock.c %D%/lock.h \
	%D%/locked.h \
	%D%/lookup.c \
	%D%/modes.c %D%/modes.h \
	%D%/move.c \
	%D%/node.c %D%/node.h \
	%D%/object.c %D%/object.h \
	%D%/open.c %D%/open.h \
	%D%/operations.c %D%/operations.h \
	%D%/pages.c %D%/pages.h \
	%D%/polling.c %D%/polling.h \
	%D%/pool.c %D%/pool.h \
	%D%/privilege.c %D%/privilege.h \
	%D%/read_write.c \
	%D%/refresh.c %D%/refresh.h \
	%D%/remove.c \
	%D%/rename.c %D%/rename.h \
	%D%/retry.c %D%/retry.h \
	%D%/server.c %D%/server.h \
	%D%/session.c %D%/session.h \
	%D%/setattr.c \
	%D%/shadow.c %D%/shadow.h \
	%D%/stall.c %D%/stall.h \
	%D%/thread.c %D%/thread.h \
	%D%/waiter.c %D%/waiter.h \
	%D%/xattr.c
libassignfs_la_LIBADD = $(CAP_LIBS) $(FUSE_LIBS) $(SECCOMP_LIBS)
