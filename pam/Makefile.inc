pam_LTLIBRARIES = pam_assign.la
pam_assign_la_SOURCES = pam/pam_assign.c pam/password.c pam/password.h
pam_assign_la_LIBADD = libassign.la $(PAM_LIBS)
pam_assign_la_LDFLAGS = $(AM_LDFLAGS) -module -avoid-version -shared \
	-Wl,--version-script=$(srcdir)/pam/pam_assign.sym
EXTRA_pam_assign_la_DEPENDENCIES = pam/pam_assign.sym
EXTRA_DIST += pam/pam_assign.sym
