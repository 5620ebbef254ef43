// SPDX-License-Identifier: BSD-3-Clause
#include "rights/rights.h"

enum {
	D = ASSIGN_D,
	A = ASSIGN_A,
	U = ASSIGN_U,
	R = ASSIGN_R,
	W = ASSIGN_W,
	E = ASSIGN_E,
	C = ASSIGN_C,
	F = ASSIGN_F,
	V = ASSIGN_V,
	X = ASSIGN_X,
	Y = ASSIGN_Y,
	Z = ASSIGN_Z,
};

/* V has D on directories here, since a plain tree has no ALTER to get it with. */
const struct tree plain_tree = {
	.file = { { D | A | U | R | W, A | R | W, R | W, R } },
	.directory = { { D | A | C | V, A | C | X, C | Y, Z } },
};

const struct tree matrix_tree = {
	.stored = true,
	.file = { { D | A | U | R | W, A | R | W, R | W, R } },
	.directory = { { A | C | V, A | C | X, C | Y, Z } },
};

unsigned rights_complete(const struct tree *tree, bool directory, unsigned rights)
{
	if (!directory)
		return rights & RIGHTS_ON_FILE;
	if (rights & C)
		rights |= F;
	for (unsigned class = V; !tree->stored && class < Z; class <<= 1)
		if (rights & class)
			rights |= class << 1;
	return rights & RIGHTS_ON_DIRECTORY;
}

unsigned rights_on_entry(const struct tree *tree, unsigned held, bool directory,
			 const struct assign_matrix *stored)
{
	const struct assign_matrix *fallback = directory ? &tree->directory : &tree->file;
	unsigned rights = assign_matrix_apply(stored ? stored : fallback, held);

	/* A policy's default that uses E means it to be enforced. */
	if (!stored && rights & R && !(assign_matrix_apply(fallback, RIGHTS_CLASSES) & E))
		rights |= E;
	return rights_complete(tree, directory, rights);
}

unsigned rights_down_path(const struct tree *tree, unsigned held, const char *path, bool directory)
{
	for (const char *c = path; *c; c++)
		if (*c == '/')
			held = rights_on_entry(tree, held, true, NULL);
	return *path ? rights_on_entry(tree, held, directory, NULL) : held;
}

unsigned rights_narrow(const struct tree *tree, bool directory, unsigned asked, unsigned given)
{
	/* The object is a mount point, so it can be neither deleted nor replaced. */
	return rights_complete(tree, directory, asked) & rights_complete(tree, directory, given) &
	       ~(unsigned)(D | U);
}

bool rights_are_full(const struct tree *tree, bool directory, unsigned rights)
{
	unsigned full = directory ? C | V : R | W | E;

	return !tree->stored && (rights & full) == full;
}

bool rights_are_read_only(unsigned rights)
{
	return !(rights & ~(unsigned)(Z | R | E));
}

enum method rights_choose_method(const struct tree *tree, bool directory, unsigned rights)
{
	if (tree->stored)
		return METHOD_ASSIGNFS;
	/* A mount can withhold E, but not R. */
	if (rights_are_full(tree, directory, rights | E))
		return METHOD_BIND;
	return rights_are_read_only(rights) && rights & (Z | R) ? METHOD_BIND : METHOD_ASSIGNFS;
}
