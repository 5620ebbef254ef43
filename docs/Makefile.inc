dist_man_MANS = \
	docs/man/assignctl.1 \
	docs/man/libassign.3 \
	docs/man/assign.conf.5 \
	docs/man/assign.profile.5 \
	docs/man/assign-cache.5 \
	docs/man/assign-stanza.5 \
	docs/man/assign-matrix.7 \
	docs/man/assignfs.8 \
	docs/man/pam_assign.8
