bin_PROGRAMS = assignctl
assignctl_SOURCES = \
	%D%/accounts.c %D%/accounts.h \
	%D%/check.c \
	%D%/check_clashes.c %D%/check_clashes.h \
	%D%/check_lines.c %D%/check_lines.h \
	%D%/check_logins.c %D%/check_logins.h \
	%D%/check_names.c %D%/check_names.h \
	%D%/check_stanzas.c %D%/check_stanzas.h \
	%D%/client.c %D%/client.h \
	%D%/command.h \
	%D%/doctor.c \
	%D%/explain.c \
	%D%/findings.c %D%/findings.h \
	%D%/getent.c \
	%D%/holders.c %D%/holders.h \
	%D%/list.c %D%/list.h \
	%D%/login.c \
	%D%/logins.c %D%/logins.h \
	%D%/main.c \
	%D%/matrix.c \
	%D%/output.c %D%/output.h \
	%D%/passthrough.c %D%/passthrough.h \
	%D%/profile.c \
	%D%/profiles.c %D%/profiles.h \
	%D%/progress.c %D%/progress.h \
	%D%/reload.c \
	%D%/selinux.c %D%/selinux.h \
	%D%/services.c %D%/services.h \
	%D%/sessions.c \
	%D%/stanza.c \
	%D%/survey.c %D%/survey.h \
	%D%/surveyor.c %D%/surveyor.h \
	%D%/table.c %D%/table.h \
	%D%/target.c %D%/target.h \
	%D%/who.c
assignctl_LDADD = libassign.la $(CAP_LIBS) $(PAM_LIBS) $(JANSSON_LIBS)
