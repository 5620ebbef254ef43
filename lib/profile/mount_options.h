// SPDX-License-Identifier: BSD-3-Clause
/* Options as mount(8) takes them: commas between them, and double quotes around a comma. Pure. */
#pragma once

#include "base/array.h"

int mount_options_split(const char *text, struct strings *options);
/* Whether one of them is key, with a value or without. */
bool mount_options_have(const struct strings *options, const char *key);
/* Whether word, such as "ro", is there and is not taken back by its opposite. */
bool mount_options_say(const struct strings *options, const char *word, const char *opposite);
/* A new string, or NULL. */
char *mount_options_join(const struct strings *options);
