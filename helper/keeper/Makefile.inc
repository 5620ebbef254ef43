pkglibexec_PROGRAMS += assign-keeper
assign_keeper_SOURCES = \
	%D%/change/amend.c %D%/change/amend.h \
	%D%/change/ask.c %D%/change/ask.h \
	%D%/login/directory.c %D%/login/directory.h \
	%D%/login/notices.c %D%/login/notices.h \
	%D%/login/opener.c %D%/login/opener.h \
	%D%/login/outer.c %D%/login/outer.h \
	%D%/login/setup.c \
	%D%/login/supply_login.c %D%/login/supply_login.h \
	%D%/reload/own_lines.c %D%/reload/own_lines.h \
	%D%/reload/reloader.c %D%/reload/reloader.h \
	%D%/reload/reloads.c %D%/reload/reloads.h \
	%D%/reload/renewal.c %D%/reload/renewal.h \
	%D%/reload/sparing.c %D%/reload/sparing.h \
	%D%/reload/supply_reload.c %D%/reload/supply_reload.h \
	%D%/serve/clerk.c %D%/serve/clerk.h \
	%D%/serve/serve.c \
	%D%/state/keeper.h \
	%D%/state/kept.c %D%/state/kept.h \
	%D%/volume/mounter.c %D%/volume/mounter.h \
	%D%/volume/spares.c %D%/volume/spares.h \
	%D%/end.c \
	%D%/main.c
assign_keeper_LDADD = libassign.la
