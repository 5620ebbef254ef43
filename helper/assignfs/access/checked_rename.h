// SPDX-License-Identifier: BSD-3-Clause
/* Renaming on the source so that only what was checked is moved or replaced; see temp_name.h. */
#pragma once

#include "assignfs/access/object.h"

/* One end of a rename. entry has no descriptor if the name is free. */
struct end {
	struct node *parent;
	const char *name;
	struct object directory, entry;
};

enum move_kind { MOVE_LINK, MOVE_RENAME, MOVE_RENAME_IN_PLACE };

/* The rules of decide_move, for an entry that is to go into the directory target. */
bool rename_is_allowed(const struct filesystem *fs, const struct object *entry,
		       const struct object *target, const struct object *replaced,
		       enum move_kind kind);
/*
 * Check a rename whose ends have been found, and do it. Their entries are then what was really
 * moved and replaced. -EAGAIN means that nothing was done, and they must be found again.
 */
int rename_checked(const struct filesystem *fs, struct end *from, struct end *to, unsigned flags);
