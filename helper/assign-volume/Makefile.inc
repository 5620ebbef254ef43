pkglibexec_PROGRAMS += assign-volume
assign_volume_SOURCES = \
	%D%/backing.c %D%/backing.h \
	%D%/cipher.c %D%/cipher.h \
	%D%/command.c %D%/command.h \
	%D%/luks.c %D%/luks.h \
	%D%/main.c \
	%D%/proof.c %D%/proof.h
assign_volume_LDADD = libassign.la
