// SPDX-License-Identifier: BSD-3-Clause
/* One line of a profile, parsed, with its conditions tested and its substitutions made. */
#pragma once

#include "base/fault.h"
#include "facts/facts.h"
#include "profile/option_values.h"

#define LINE_LIMIT 8192

enum line_kind {
	LINE_MAKE,
	LINE_CANCEL,
	LINE_SKIPPED, /* note says why */
	LINE_FAULT,   /* note says why */
	LINE_INCLUDE, /* path is the file */
	LINE_KIND_COUNT,
};

/* Where a path starts. That of a volume is a source for mount(8). */
enum path_start { FROM_ROOT, FROM_HOME, FROM_HERE, FROM_NAME, FROM_VOLUME, PATH_START_COUNT };

enum line_flag {
	LINE_LINK = 1 << 0,
	LINE_NOEXEC = 1 << 1,
	LINE_CREATE = 1 << 2,
	LINE_CREATE_MODE = 1 << 3, /* create= gave one */
	LINE_REQUIRED = 1 << 4,
	LINE_PERSONAL = 1 << 5, /* it has a condition on the login */
	LINE_WARNS = 1 << 6,	/* note is a warning for the user */
	LINE_PARENTS = 1 << 7,
	LINE_GRACE = 1 << 8,
	LINE_MODE = 1 << 9,
	LINE_AS = 1 << 10,
	LINE_LOG = 1 << 11,
	LINE_OPTIONAL = 1 << 12,
	LINE_EACH_GROUP = 1 << 13, /* it has <eachgroup> */
	LINE_VARIES = 1 << 14,	   /* it is skipped only because there is no user to substitute */
	LINE_FOR_OTHERS = 1 << 15, /* it is a fault, but a condition excludes this login */
	LINE_FOLLOW = 1 << 16,
	LINE_TYPE = 1 << 17,
	LINE_OPTIONS = 1 << 18,
	LINE_PASSWORD = 1 << 19,
	LINE_FLAG_LIMIT = 1 << 20,
};

struct line {
	unsigned kind, start, flags, create_mode;
	unsigned parents; /* how many directories above the last may be made */
	char *file;
	unsigned number;   /* 0 for the file as a whole */
	char *text;	   /* as written */
	char *name, *base; /* without their colons; base is the OTHER of FROM_NAME */
	char *path, *bits, *at;
	char *note;
	int fd; /* the path, opened by the user's own process, or -1 */
	/* Never taken from a message: */
	struct options options;
	char *as;		    /* USER[:GROUP] */
	char *type, *mount_options; /* of a volume */
	bool admin;
	bool ends_alike; /* its path has a substitution, but not in its last component */
	unsigned depth;	 /* of the file that an include leads to */
};

#define LINE_EMPTY \
	{ \
		.fd = -1 \
	}

/* Whether it makes an assignment, or would if there were a user. */
static inline bool line_may_assign(const struct line *line)
{
	return line->bits && (line->kind == LINE_MAKE || line->flags & LINE_VARIES);
}

#define LINE_FOR_EACH_GROUP 2

/*
 * Parse length bytes into line, whose admin field the caller sets. Returns 0 for a blank line or
 * a comment, and 1 for all others; every problem, even lack of memory, makes a LINE_FAULT.
 *
 * A line with <eachgroup> is parsed for the group that the facts name. If they name none, and the
 * line is to be parsed again for each, it comes back skipped and the result is LINE_FOR_EACH_GROUP.
 */
int line_parse(struct facts *facts, const char *text, size_t length, struct line *line);
/* Whether it is neither blank nor a comment. */
bool line_has_content(const char *text, size_t length);
void line_set_fault(struct line *line, const struct fault *fault);
const char *line_note(const struct line *line);

/* Check a line that came from a user's process, as the parser would have. */
int line_check_request(const struct line *line, struct fault *fault);
/* Append text that parses to the same make or cancel line. */
void line_format(const struct line *line, struct buffer *out);
/* The same as a new string, or NULL. */
char *line_as_text(const struct line *line);
/* A new string: the name in the text of a line, however malformed. NULL if it has none. */
char *line_written_name(const char *text);

void line_codec(struct wire *wire, void *object);
void line_clear(struct line *line);
