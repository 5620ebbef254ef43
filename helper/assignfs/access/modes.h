// SPDX-License-Identifier: BSD-3-Clause
/* Permission bits: mode=, and the ACLs that are no more than a chmod. */
#pragma once

#include "assignfs/access/object.h"

/* The mode to create with, given the type and permissions that the caller asks for. */
mode_t modes_for_new(const struct filesystem *fs, mode_t asked);
/* Put right what a default ACL has made of that. */
int modes_correct_new(const struct filesystem *fs, struct object *object);
/* Do as much of a chmod as mode= lets through. The right to it must have been checked. */
int modes_chmod(const struct filesystem *fs, const struct object *object, mode_t wanted);
/* Whether a chgrp to this group is to succeed without effect. */
bool modes_keeps_group(const struct filesystem *fs, gid_t wanted);

bool modes_is_acl(const char *name);
/* For whoever may set a mode but no ACL. value is NULL to remove it. */
int modes_set_acl(const struct filesystem *fs, const struct object *object, const char *name,
		  const char *value, size_t size);
