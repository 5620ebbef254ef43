// SPDX-License-Identifier: BSD-3-Clause
/* Lists a directory. Built for 32 bits, it has no support for large files. */
#undef _FILE_OFFSET_BITS
#include <dirent.h>
#include <errno.h>
#include <stdio.h>

int main(int argc, char **argv)
{
	DIR *list = opendir(argv[argc - 1]);

	if (!list)
		return 1;
	errno = 0;
	for (const struct dirent *entry; (entry = readdir(list)); errno = 0)
		puts(entry->d_name);
	if (errno)
		perror("readdir");
	return errno != 0;
}
