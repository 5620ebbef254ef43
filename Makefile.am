ACLOCAL_AMFLAGS = -I build-aux

AM_CPPFLAGS = -include config.h -include lib/private.h \
	-I$(srcdir)/lib/include -I$(srcdir)/lib -I$(srcdir)/helper \
	-DSYSCONFDIR='"$(sysconfdir)"' -DLOCALSTATEDIR='"$(localstatedir)"' \
	-DPKGLIBEXECDIR='"$(pkglibexecdir)"' -DPAMDIR='"$(pamdir)"' \
	-DSELINUXDIR='"$(selinuxdir)"' \
	-DRUNTIME_DIRECTORY='"/run/pam_assign"'
AM_CFLAGS = -std=c11 -fno-semantic-interposition -ffunction-sections -fdata-sections \
	-fstack-protector-strong -Wall -Wextra -Wconversion -Wshadow -Wformat=2 \
	-Wmissing-prototypes -Wstrict-prototypes -Wvla $(WERROR) \
	$(CAP_CFLAGS) $(FUSE_CFLAGS) $(SECCOMP_CFLAGS) $(JANSSON_CFLAGS) \
	$(CRYPTSETUP_CFLAGS) $(CMOCKA_CFLAGS)
AM_LDFLAGS = -Wl,--gc-sections -Wl,--as-needed -Wl,-z,relro -Wl,-z,now

noinst_LTLIBRARIES =
pkglibexec_PROGRAMS =
CLEANFILES =
EXTRA_DIST = .clang-format .clang-tidy .dockerignore CONTRIBUTING.md Containerfile LICENSE \
	README.md SECURITY.md debian docs scripts

include lib/Makefile.inc
include pam/Makefile.inc
include helper/assignctl/Makefile.inc
include helper/keeper/Makefile.inc
include helper/assign-volume/Makefile.inc
include helper/assignfs/Makefile.inc
include docs/Makefile.inc
include etc/Makefile.inc
include tests/Makefile.inc

dist_pkglibexec_SCRIPTS = helper/ldap/assign-ldap

# A module that cannot find its library fails every login, so the library goes first, and the
# loader's cache learns of it. The variable keeps automake from taking this for the whole rule.
install_module = install-pamLTLIBRARIES
$(install_module): register-library
register-library: install-libLTLIBRARIES
	if test -z "$(DESTDIR)" && test "$$(id -u)" = 0 && test -w /etc/ld.so.cache; then \
		PATH=$$PATH:/sbin ldconfig; \
	fi
.PHONY: register-library

install_programs = install-binPROGRAMS install-pkglibexecPROGRAMS
$(install_programs): register-library

# libtool would call PAM's directory a library path, and leave a file there that nothing reads.
install-data-hook:
	rm -f "$(DESTDIR)$(pamdir)/pam_assign.la"

uninstall-local:
	rm -f "$(DESTDIR)$(pamdir)/pam_assign.so"
	rm -rf "$(DESTDIR)$(docdir)/examples"
	if cmp -s $(srcdir)/etc/assign.conf "$(policydir)/assign.conf"; then rm "$(policydir)/assign.conf"; fi

AM_DISTCHECK_CONFIGURE_FLAGS = --enable-werror --with-pam-dir='$${libdir}/security'
