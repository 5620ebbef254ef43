pkglibexec_PROGRAMS += assign-keeper
assign_keeper_SOURCES = \
	%D%/amend.c %D%/amend.h \
	%D%/ask.c %D%/ask.h \
	%D%/clerk.c %D%/clerk.h \
	%D%/directory.c %D%/directory.h \
	%D%/end.c \
	%D%/keeper.h \
	%D%/kept.c %D%/kept.h \
	%D%/main.c \
	%D%/mounter.c %D%/mounter.h \
	%D%/notices.c %D%/notices.h \
	%D%/opener.c %D%/opener.h \
	%D%/outer.c %D%/outer.h \
	%D%/own_lines.c %D%/own_lines.h \
	%D%/reloader.c %D%/reloader.h \
	%D%/reloads.c %D%/reloads.h \
	%D%/renewal.c %D%/renewal.h \
	%D%/serve.c \
	%D%/setup.c \
	%D%/spares.c %D%/spares.h \
	%D%/sparing.c %D%/sparing.h \
	%D%/supply_login.c %D%/supply_login.h \
	%D%/supply_reload.c %D%/supply_reload.h
assign_keeper_LDADD = libassign.la
