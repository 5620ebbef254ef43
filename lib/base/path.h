// SPDX-License-Identifier: BSD-3-Clause
/* Path names as text. Nothing here opens a file. */
#pragma once

#include <stdbool.h>

/* The part of path below top ("" if they are the same), or NULL. Both must be canonical. */
const char *path_below(const char *path, const char *top);
/* Whether it has the component "..". */
bool path_goes_up(const char *path);
/* A new string, directory/name, or NULL. */
char *path_join(const char *directory, const char *name);
/* The same, with the working directory before a path that is relative. */
char *path_absolute(const char *path);
/* Cut off the last component in place and return it. *parent is what is left, or "/" or "". */
const char *path_split(char *path, const char **parent);
/* Drop repeated and trailing slashes and "." components, in place. */
void path_tidy(char *path);
