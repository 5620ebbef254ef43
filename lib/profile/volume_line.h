// SPDX-License-Identifier: BSD-3-Clause
/* The syntax of a line with type=. */
#pragma once

#include "profile/parser.h"

/* The values of type= and options=. */
int volume_line_parse_type(struct parser *p, const char *value);
int volume_line_parse_options(struct parser *p, const char *value);
/* The word that stands where other lines have a path. */
int volume_line_parse_source(struct parser *p, const char *word);
/* Check how a line's options go with its type, or with the lack of one. */
int volume_line_finish(struct parser *p);
/* Make the line's path and options. The result is that of substitute. */
int volume_line_substitute(struct parser *p);
