pkglibexec_PROGRAMS += assign-keeper
assign_keeper_SOURCES = \
	%D%/change/apply.c %D%/change/apply.h \
	%D%/change/ask.c %D%/change/ask.h \
	%D%/login/caller.c %D%/login/caller.h \
	%D%/login/cwd.c %D%/login/cwd.h \
	%D%/login/messages.c %D%/login/messages.h \
	%D%/login/open.c \
	%D%/login/outer_mounts.c %D%/login/outer_mounts.h \
	%D%/login/volumes.c %D%/login/volumes.h \
	%D%/reload/keep_on_error.c %D%/reload/keep_on_error.h \
	%D%/reload/new_plan.c %D%/reload/new_plan.h \
	%D%/reload/queue.c %D%/reload/queue.h \
	%D%/reload/reload.c %D%/reload/reload.h \
	%D%/reload/user_lines.c %D%/reload/user_lines.h \
	%D%/reload/volumes.c %D%/reload/volumes.h \
	%D%/serve/loop.c \
	%D%/serve/user_request.c %D%/serve/user_request.h \
	%D%/state/keeper.h \
	%D%/state/logout_keep.c %D%/state/logout_keep.h \
	%D%/volume/mounted.c %D%/volume/mounted.h \
	%D%/volume/mounter.c %D%/volume/mounter.h \
	%D%/volume/record.c %D%/volume/record.h \
	%D%/logout.c \
	%D%/main.c
assign_keeper_LDADD = libassign.la
