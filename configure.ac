AC_INIT([pam_assign], [1.1.0], [], [pam_assign])
AC_CONFIG_SRCDIR([pam/pam_assign.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-pax -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AM_PROG_AR
LT_INIT([disable-static pic-only])

# Not pam.pc, which in Debian 13 needs files that its package does not depend on.
AC_CHECK_HEADER([security/pam_modules.h], [], [AC_MSG_ERROR([the headers of Linux-PAM are needed])])
AC_CHECK_LIB([pam], [pam_start_confdir], [AC_SUBST([PAM_LIBS], [-lpam])],
	[AC_MSG_ERROR([Linux-PAM 1.4 or later is needed])])
PKG_CHECK_MODULES([CAP], [libcap])
PKG_CHECK_MODULES([FUSE], [fuse3 >= 3.12])
PKG_CHECK_EXISTS([fuse3 >= 3.17],
	[AC_DEFINE([HAVE_FUSE_PASSTHROUGH], [1], [Whether libfuse can ask for kernel passthrough.])])
PKG_CHECK_MODULES([SECCOMP], [libseccomp >= 2.5])
PKG_CHECK_MODULES([JANSSON], [jansson])
# Only its header: assign-volume loads the library when a line needs it.
PKG_CHECK_MODULES([CRYPTSETUP], [libcryptsetup >= 2.4],
	[AC_DEFINE([HAVE_CRYPTSETUP], [1], [Whether type=luks can be built.])],
	[AC_MSG_WARN([without the header of libcryptsetup, type=luks is left out])])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [have_cmocka=yes], [have_cmocka=no])
AM_CONDITIONAL([HAVE_CMOCKA], [test "$have_cmocka" = yes])
AC_CHECK_FUNC([mount_setattr], [], [AC_MSG_ERROR([glibc 2.36 or later is needed])])

AC_ARG_WITH([pam-dir],
	[AS_HELP_STRING([--with-pam-dir=DIR], [where pam_assign.so goes @<:@beside pam_permit.so@:>@])],
	[pamdir=$withval], [pamdir=])
AC_MSG_CHECKING([for PAM's module directory])
if test -z "$pamdir"; then
	multiarch=$($CC -print-multiarch 2>/dev/null)
	pamdir='${libdir}/security'
	for dir in "/usr/lib/$multiarch" "/lib/$multiarch" /usr/lib64 /lib64 /usr/lib /lib; do
		if test -f "$dir/security/pam_permit.so"; then
			pamdir=$(cd "$dir/security" && pwd -P)
			break
		fi
	done
fi
AC_MSG_RESULT([$pamdir])
AC_SUBST([pamdir])

AC_ARG_ENABLE([werror],
	[AS_HELP_STRING([--enable-werror], [make every compiler warning an error])])
AS_IF([test "$enable_werror" = yes], [WERROR=-Werror])
AC_SUBST([WERROR])

AC_CONFIG_FILES([Makefile lib/libassign.pc lib/libassign.sym])
AC_OUTPUT
