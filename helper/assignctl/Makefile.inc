bin_PROGRAMS = assignctl
assignctl_SOURCES = \
	%D%/check/check_clashes.c %D%/check/check_clashes.h \
	%D%/check/check_lines.c %D%/check/check_lines.h \
	%D%/check/check_logins.c %D%/check/check_logins.h \
	%D%/check/check_names.c %D%/check/check_names.h \
	%D%/check/check_stanzas.c %D%/check/check_stanzas.h \
	%D%/check/findings.c %D%/check/findings.h \
	%D%/cli/command.h \
	%D%/cli/output.c %D%/cli/output.h \
	%D%/cli/progress.c %D%/cli/progress.h \
	%D%/cli/table.c %D%/cli/table.h \
	%D%/commands/check.c \
	%D%/commands/doctor.c \
	%D%/commands/explain.c \
	%D%/commands/getent.c \
	%D%/commands/list.c %D%/commands/list.h \
	%D%/commands/login.c \
	%D%/commands/matrix.c \
	%D%/commands/profile.c \
	%D%/commands/reload.c \
	%D%/commands/sessions.c \
	%D%/commands/stanza.c \
	%D%/commands/who.c \
	%D%/dry_run/survey.c %D%/dry_run/survey.h \
	%D%/dry_run/surveyor.c %D%/dry_run/surveyor.h \
	%D%/dry_run/target.c %D%/dry_run/target.h \
	%D%/host/accounts.c %D%/host/accounts.h \
	%D%/host/passthrough.c %D%/host/passthrough.h \
	%D%/host/profiles.c %D%/host/profiles.h \
	%D%/host/selinux.c %D%/host/selinux.h \
	%D%/host/services.c %D%/host/services.h \
	%D%/live/client.c %D%/live/client.h \
	%D%/live/holders.c %D%/live/holders.h \
	%D%/live/logins.c %D%/live/logins.h \
	%D%/main.c
assignctl_LDADD = libassign.la $(CAP_LIBS) $(PAM_LIBS) $(JANSSON_LIBS)
