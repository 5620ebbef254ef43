pamconfigdir = $(datadir)/pam-configs
dist_pamconfig_DATA = etc/pam-configs/assign etc/pam-configs/assign-close \
	etc/pam-configs/assign-password

selinuxdir = $(datadir)/selinux/packages
dist_selinux_DATA = etc/selinux/pam_assign.cil

completiondir = $(datadir)/bash-completion/completions
dist_completion_DATA = etc/completions/assignctl

examples = \
	etc/examples/group-shares/groups.conf \
	etc/examples/group-shares/groups.profile \
	etc/examples/hand-in/hand-in.conf \
	etc/examples/hand-in/hand-in.profile \
	etc/examples/ldap/assign-schema.ldif \
	etc/examples/ldap/default.profile \
	etc/examples/ldap/directory.conf \
	etc/examples/libassign/lookup.c \
	etc/examples/libassign/places.c \
	etc/examples/migration/migrated.conf \
	etc/examples/migration/migrated.profile \
	etc/examples/pam.d/session \
	etc/examples/private-tmp/private-tmp.conf \
	etc/examples/private-tmp/private-tmp.profile \
	etc/examples/private-tmp/private-tmp.tmpfiles \
	etc/examples/sftp-drop-box/collect \
	etc/examples/sftp-drop-box/collect@.path \
	etc/examples/sftp-drop-box/collect@.service \
	etc/examples/sftp-drop-box/drop-box.conf \
	etc/examples/sftp-drop-box/drop-box.profile \
	etc/examples/sftp-drop-box/sshd.conf \
	etc/examples/team-shares/teams.conf \
	etc/examples/team-shares/teams.profile \
	etc/examples/volumes/cifs-home.conf \
	etc/examples/volumes/cifs-home.profile \
	etc/examples/volumes/luks-home.conf \
	etc/examples/volumes/luks-home.profile \
	etc/examples/volumes/migrated.profile \
	etc/examples/volumes/sized-tmp.conf \
	etc/examples/volumes/sized-tmp.profile

# A policy that is there already is the administrator's, and is never replaced or removed.
policydir = $(DESTDIR)$(sysconfdir)/security

install-data-local:
	$(INSTALL) -d -m 755 "$(policydir)/assign.d"
	test -e "$(policydir)/assign.conf" || $(INSTALL_DATA) $(srcdir)/etc/assign.conf "$(policydir)"
	for file in $(examples); do \
		$(INSTALL_DATA) -D "$(srcdir)/$$file" "$(DESTDIR)$(docdir)/$${file#etc/}" || exit; \
	done

EXTRA_DIST += etc/assign.conf $(examples)
