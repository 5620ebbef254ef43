// SPDX-License-Identifier: BSD-3-Clause
/*
 * Linux removes and replaces entries only by name, and the source can give a name to another
 * object after we have checked it. So where rights depend on the object, it is first moved to a
 * name that nobody else uses, and checked there. Nothing is ever deleted unchecked: if assignfs
 * is killed meanwhile, or the old name has been taken, the object stays under that name.
 */
#pragma once

#include <stdbool.h>

struct temp_name {
	char text[32];
};

struct temp_name temp_name_new(void);
/* Rename without replacing anything. */
int temp_name_move(int from_directory, const char *from, int to_directory, const char *to);
/* Whether an error means that the directory has no room for another name. */
bool temp_name_lacks_room(int error);
