// SPDX-License-Identifier: BSD-3-Clause
#include "rights/bits.h"

#include <string.h>

#define OLD_LETTERS ((unsigned)(ASSIGN_R | ASSIGN_W | ASSIGN_D))

int bits_parse(const char *word, struct bits *bits, struct fault *fault)
{
	const char *slash = strchr(word, '/');
	int first = rights_parse(word, strcspn(word, "/"));
	int second = slash ? assign_rights_parse(slash + 1) : 0;

	*bits = (struct bits){ .all = strcmp(word, "&") == 0 };
	if (bits->all)
		return 0;
	if (first < 0 || second < 0 || !(first | second))
		return fault_set(fault, -EINVAL,
				 "'%s' is not a set of rights; write &, or OLD/MATRIX with letters "
				 "from RWD and from CFVXYZ RWE DAU",
				 word);

	unsigned letters = (unsigned)first;
	if (!(letters & ~OLD_LETTERS)) {
		bits->old = letters;
		bits->matrix = (unsigned)second;
		return 0;
	}
	if (slash)
		return fault_set(
			fault, -EINVAL,
			"'%s': only R, W and D go before the slash; put matrix bits after it",
			word);
	/* Someone who means "read and execute" by RX must not be given class X. */
	if (letters & OLD_LETTERS && letters & (RIGHTS_CLASSES | RIGHTS_CREATE))
		return fault_set(fault, -EINVAL,
				 "'%s' mixes old bits with matrix bits; for read-only, with "
				 "programs, use R/Z",
				 word);
	bits->matrix = letters;
	return 0;
}

static unsigned ask_old(unsigned old, bool directory, struct fault *warning)
{
	static const unsigned on_directory[] = {
		[ASSIGN_R] = ASSIGN_Z,
		[ASSIGN_W] = ASSIGN_C,
		[ASSIGN_R | ASSIGN_W] = ASSIGN_C | ASSIGN_X,
	};

	if (!directory)
		return (old & ASSIGN_R ? ASSIGN_R | ASSIGN_E : 0) | (old & ASSIGN_W);
	if (old == OLD_LETTERS)
		return ASSIGN_C | ASSIGN_V;
	if (old & ASSIGN_D)
		fault_set(warning, 0, "'D' gives nothing without both R and W; to delete use RWD");
	return on_directory[old & (ASSIGN_R | ASSIGN_W)];
}

unsigned bits_ask(const struct bits *bits, bool prefer_old, bool directory, const char *path,
		  struct fault *warning)
{
	char letters[ASSIGN_RIGHTS_TEXT_SIZE];

	if (bits->all)
		return RIGHTS_ALL;
	if (prefer_old && !bits->old)
		fault_set(warning, 0,
			  "the policy says 'protection old', and this line has no old bits; add R, "
			  "RW or RWD before the slash");
	if (prefer_old || !bits->matrix)
		return ask_old(bits->old, directory, warning);

	assign_rights_format(bits->matrix & ~(directory ? RIGHTS_ON_DIRECTORY : RIGHTS_ON_FILE),
			     letters);
	if (*letters && directory)
		fault_set(warning, 0,
			  "'%s' is a right on files, and %s is a directory; for read-only use /Z",
			  letters, path);
	else if (*letters)
		fault_set(warning, 0,
			  "'%s' is a right on directories, and %s is a file; for read-only use /R",
			  letters, path);
	return bits->matrix;
}
