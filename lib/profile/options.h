// SPDX-License-Identifier: BSD-3-Clause
/* All that is done with options, by way of their table. */
#pragma once

#include "profile/option_table.h"

bool option_is(const char *word);
int option_parse(struct parser *p, const char *word);
/* Once all options and the path are known, check how they go together. */
int options_finish(struct parser *p);
/* Append the names of all, each after a blank. */
void options_list_names(struct buffer *out);
/* The name of one that the line has and only an administrator may write, or NULL. */
const char *options_find_admin_only(const struct line *line);
/* Append those of a line. Returns false if they would not be parsed back to the same. */
bool options_format(const struct line *line, struct buffer *out);

/* Combine a line's with those of its base, which may be NULL. */
int options_inherit(const struct line *line, const struct options *base, struct options *options,
		    struct fault *fault);
bool options_need_assignfs(const struct options *options);
/* The name of one that is set and that a link cannot do, or NULL. */
const char *options_find_needing_mount(const struct options *options);
bool options_give_no_more(const struct options *options, const struct options *than);
/* Append each as a profile writes it, such as "grace=1h". */
int options_list(const struct options *options, struct strings *words);
/* Go on from rights_describe. */
void options_describe(const struct options *options, struct buffer *out);
