// SPDX-License-Identifier: BSD-3-Clause
/* Each option of a profile line is one row. options.h has what is done with them. */
#pragma once

#include "profile/parser.h"

/* What a line gets of its base's value. */
enum inheritance_rule {
	INHERITED,	     /* unless it has its own */
	INHERITED_AND_FIXED, /* another of its own is a fault */
	NOT_INHERITED,
};

/* Of two values, which gives more. */
enum comparison_rule {
	ANY_OTHER_MAY_GIVE_MORE,
	LARGER_GIVES_MORE, /* the field is an unsigned */
	SET_GIVES_MORE,
	SET_GIVES_LESS,
};

struct option {
	const char *name; /* with "=" if it takes a value */
	unsigned flags;	  /* that it gives the line */
	bool admin_only, once;
	int (*parse)(struct parser *p, const char *value);
	/*
	 * Append it as the line has it, if the name and the field's value do not say that. Returns
	 * false if the text would not be parsed back to the same.
	 */
	bool (*format)(const struct line *line, struct buffer *out);

	/* The rest is for an option that has a field in struct options. */
	size_t offset, size;
	void (*print)(const struct options *options, struct buffer *out);
	/* For explain: what it adds to the rights. */
	void (*describe)(const struct options *options, struct buffer *out);
	bool needs_assignfs, needs_mount;
	bool listed_first;
	enum inheritance_rule inheritance;
	enum comparison_rule comparison;
};

/* In the order in which a line is written out. It ends with a row that has no name. */
extern const struct option option_table[];

/* The two forms that releases exchange and store, and that therefore never change for old rows. */
void options_codec(struct wire *wire, void *object);
void options_sign(const struct options *options, struct buffer *out);
