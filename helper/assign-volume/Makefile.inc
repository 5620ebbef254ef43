pkglibexec_PROGRAMS += assign-volume
assign_volume_SOURCES = \
	%D%/cryptsetup.c %D%/cryptsetup.h \
	%D%/loop_device.c %D%/loop_device.h \
	%D%/luks.c %D%/luks.h \
	%D%/main.c \
	%D%/run_mount.c %D%/run_mount.h \
	%D%/unlocked_by.c %D%/unlocked_by.h
assign_volume_LDADD = libassign.la
