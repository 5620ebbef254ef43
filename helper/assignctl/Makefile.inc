bin_PROGRAMS = assignctl
assignctl_SOURCES = \
	%D%/check/clashes.c %D%/check/clashes.h \
	%D%/check/findings.c %D%/check/findings.h \
	%D%/check/lines.c %D%/check/lines.h \
	%D%/check/logins.c %D%/check/logins.h \
	%D%/check/names.c %D%/check/names.h \
	%D%/check/stanzas.c %D%/check/stanzas.h \
	%D%/cli/command.h \
	%D%/cli/output.c %D%/cli/output.h \
	%D%/cli/progress.c %D%/cli/progress.h \
	%D%/cli/table.c %D%/cli/table.h \
	%D%/commands/add_remove.c \
	%D%/commands/alter_examine.c \
	%D%/commands/check.c \
	%D%/commands/doctor.c \
	%D%/commands/explain.c \
	%D%/commands/getent.c \
	%D%/commands/list.c %D%/commands/list.h \
	%D%/commands/login.c \
	%D%/commands/reload.c \
	%D%/commands/sessions.c \
	%D%/commands/stanza.c \
	%D%/commands/who.c \
	%D%/dry_run/all_users.c %D%/dry_run/all_users.h \
	%D%/dry_run/one_user.c %D%/dry_run/one_user.h \
	%D%/dry_run/path_rights.c %D%/dry_run/path_rights.h \
	%D%/host/accounts.c %D%/host/accounts.h \
	%D%/host/pam_services.c %D%/host/pam_services.h \
	%D%/host/passthrough.c %D%/host/passthrough.h \
	%D%/host/profile_files.c %D%/host/profile_files.h \
	%D%/host/selinux.c %D%/host/selinux.h \
	%D%/live/logins.c %D%/live/logins.h \
	%D%/live/open_files.c %D%/live/open_files.h \
	%D%/live/own_login.c %D%/live/own_login.h \
	%D%/main.c
assignctl_LDADD = libassign.la $(CAP_LIBS) $(PAM_LIBS) $(JANSSON_LIBS)
