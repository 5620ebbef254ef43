pkglibexec_PROGRAMS += assignfs
assignfs_SOURCES = %D%/main.c
assignfs_LDADD = libassignfs.la libassign.la

# The rest of it, which a unit test and a fuzzer link too.
noinst_LTLIBRARIES += libassignfs.la
libassignfs_la_SOURCES = \
	%D%/access/checked_rename.c %D%/access/checked_rename.h \
	%D%/access/created.c %D%/access/created.h \
	%D%/access/grace.c %D%/access/grace.h \
	%D%/access/modes.c %D%/access/modes.h \
	%D%/access/object.c %D%/access/object.h \
	%D%/access/temp_name.c %D%/access/temp_name.h \
	%D%/cache/attributes.c %D%/cache/attributes.h \
	%D%/cache/fence.c %D%/cache/fence.h \
	%D%/cache/io_mode.c %D%/cache/io_mode.h \
	%D%/cache/last_page.c %D%/cache/last_page.h \
	%D%/cache/pages.c %D%/cache/pages.h \
	%D%/cache/revalidate.c %D%/cache/revalidate.h \
	%D%/confine/descriptors.c %D%/confine/descriptors.h \
	%D%/confine/filter.c %D%/confine/filter.h \
	%D%/confine/privilege.c %D%/confine/privilege.h \
	%D%/kill/exit_socket.c %D%/kill/exit_socket.h \
	%D%/kill/stuck.c %D%/kill/stuck.h \
	%D%/lock/blocker.c %D%/lock/blocker.h \
	%D%/lock/lock.c %D%/lock/lock.h \
	%D%/lock/other_logins.c %D%/lock/other_logins.h \
	%D%/log/audit.c %D%/log/audit.h \
	%D%/loop/busy_poll.c %D%/loop/busy_poll.h \
	%D%/loop/detached.c %D%/loop/detached.h \
	%D%/loop/events.c %D%/loop/events.h \
	%D%/loop/mutex.h \
	%D%/loop/threads.c %D%/loop/threads.h \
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
	%D%/ops/file.c \
	%D%/ops/find.c %D%/ops/find.h \
	%D%/ops/lock_request.c %D%/ops/lock_request.h \
	%D%/ops/lookup.c \
	%D%/ops/open.c %D%/ops/open.h \
	%D%/ops/read_write.c \
	%D%/ops/readdir.c \
	%D%/ops/remove.c \
	%D%/ops/rename.c \
	%D%/ops/retry.c %D%/ops/retry.h \
	%D%/ops/setattr.c \
	%D%/ops/table.c %D%/ops/table.h \
	%D%/ops/xattr.c \
	%D%/state/filesystem.c %D%/state/filesystem.h \
	%D%/state/handle.c %D%/state/handle.h \
	%D%/state/node.c %D%/state/node.h \
	%D%/state/shadow.c %D%/state/shadow.h \
	%D%/server.c %D%/server.h \
	%D%/session.c %D%/session.h
libassignfs_la_LIBADD = $(CAP_LIBS) $(FUSE_LIBS) $(SECCOMP_LIBS)
