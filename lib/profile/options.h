// SPDX-License-Identifier: BSD-3-Clause
/* The options of a line. */
#pragma once

#include "profile/parser.h"

bool option_is(const char *word);
int option_parse(struct parser *p, const char *word);
/* Once all options and the path are known, check how they go together. */
int options_finish(struct parser *p);
