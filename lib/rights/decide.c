// SPDX-License-Identifier: BSD-3-Clause
#include "rights/decide.h"

struct access decide_entry(const struct tree *tree, const struct access *directory,
			   bool is_directory, const struct assign_matrix *stored, bool created)
{
	struct access entry = {
		.rights = rights_on_entry(tree, directory->rights, is_directory, stored),
		.above = directory->rights,
		.directory = is_directory,
		.created = created,
	};

	if (created && is_directory)
		entry.rights |= directory->rights & RIGHTS_CREATE;
	return entry;
}

void decide_grace(struct access *entry, bool young)
{
	entry->young = young;
	entry->own = young || entry->directory;
	if (entry->directory)
		entry->rights |= entry->above & RIGHTS_CREATE;
}

static bool is_young_file(const struct access *entry)
{
	return entry->young && !entry->directory;
}

bool decide(const struct access *entry, enum operation operation)
{
	unsigned rights = entry->rights;

	switch (operation) {
	case OP_STAT:
		return entry->top || entry->above & RIGHTS_CLASSES || entry->created || entry->own;
	case OP_READ_LINK:
		return entry->above & RIGHTS_CLASSES;
	case OP_READ:
		return rights & ASSIGN_R;
	case OP_WRITE:
		return rights & ASSIGN_W || is_young_file(entry);
	case OP_EXECUTE:
		return rights & ASSIGN_E;
	case OP_ENTER:
		return rights & (RIGHTS_CLASSES | RIGHTS_CREATE);
	case OP_LIST_ALL:
		return rights & RIGHTS_CLASSES;
	case OP_CREATE_FILE:
		return rights & RIGHTS_CREATE;
	case OP_CREATE_DIRECTORY:
		return rights & ASSIGN_C;
	case OP_CREATE_SPECIAL:
		/* Whoever empties a drop box must not meet a symlink or hang on a FIFO. */
		return rights & RIGHTS_CREATE && rights & RIGHTS_CLASSES;
	case OP_DELETE:
		return rights & ASSIGN_D || entry->young;
	case OP_SET_MODE:
		return rights & ASSIGN_A || entry->created || entry->own;
	case OP_SET_TIMES:
		return rights & (ASSIGN_A | ASSIGN_W) || entry->created || entry->own;
	case OP_ALTER:
		return rights & ASSIGN_A;
	case OP_READ_ATTRIBUTE:
		return rights & (ASSIGN_R | RIGHTS_CLASSES);
	}
	return false;
}

static bool may_replace(const struct access *entry)
{
	return entry->rights & (entry->directory ? ASSIGN_D : ASSIGN_U) || is_young_file(entry);
}

bool decide_move(const struct move *move)
{
	const struct access *entry = &move->entry, *replaced = move->replaced;
	bool may_leave = entry->rights & ASSIGN_D || (is_young_file(entry) && !move->link);

	/* Upload clients write under a temporary name. */
	if (entry->created && !entry->directory && move->rename_in_place &&
	    (!replaced || is_young_file(replaced)))
		return true;
	if (!may_leave || move->landed.rights & ~entry->rights)
		return false;
	if (replaced && !may_replace(replaced))
		return false;
	if (entry->directory)
		return decide(move->target, OP_CREATE_DIRECTORY);
	return decide(move->target, move->special ? OP_CREATE_SPECIAL : OP_CREATE_FILE);
}

/* In a plain tree, V already gives all that a creator has. */
bool decide_creators_gain(const struct tree *tree, const struct access *directory)
{
	return tree->stored || !(directory->rights & ASSIGN_V);
}

bool decide_by_depth_alone(const struct tree *tree, const struct access *top, bool has_grace)
{
	bool owners_gain = top->rights & ASSIGN_C || has_grace;

	if (tree->stored)
		return false;
	return top->rights & ASSIGN_Y || (top->rights & ASSIGN_Z && !owners_gain);
}

/* In a plain tree, whoever has D on one entry of a directory has it on any. */
bool decide_delete_any(const struct tree *tree, const struct access *entry)
{
	return !tree->stored && entry->rights & ASSIGN_D;
}

bool decide_move_any(const struct tree *tree, const struct access *from, const struct access *to,
		     bool exchange)
{
	if (tree->stored || !(from->rights & ASSIGN_V))
		return false;
	return decide(to, OP_CREATE_DIRECTORY) && (!exchange || decide(from, OP_CREATE_DIRECTORY));
}
