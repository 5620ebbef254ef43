// SPDX-License-Identifier: BSD-3-Clause
/* A profile as a whole: its lines in order, its includes, and the limits on both. */
#pragma once

#include "profile/line.h"

#define SCRIPT_MAX_DEPTH 10

/* What a login may still read. */
struct allowance {
	size_t bytes, lines;
};

#define ALLOWANCE_FULL \
	{ \
		.bytes = (size_t)4 << 20, .lines = 100000 \
	}

struct script {
	struct facts *facts;
	bool admin;
	struct allowance left;
	/*
	 * Read at most left.bytes of path. Returns 0, a negative errno, or SCRIPT_NOT_OURS for a
	 * file that is not an administrator's; its include line is then emitted, for later.
	 */
	int (*read)(struct script *script, const char *path, struct buffer *text);
	/* Take a line; it may be emptied. An error ends the script. */
	int (*emit)(struct script *script, struct line *line);
	/* Called, unless it is NULL, when required_ahead may have changed. */
	void (*required_changed)(struct script *script);
	void *context;

	size_t required_ahead; /* lines with that word which were read, but not yet emitted */
	bool incomplete;       /* something could not be read */
	int error;	       /* why the script ended early */
};

#define SCRIPT_NOT_OURS 1

/*
 * Obey the file that an include line names by its path and depth; faults in opening it are that
 * line's. Returns what read did. With optional, a missing file is no fault.
 */
int script_run_file(struct script *script, struct line *include, bool optional);
/* Obey text. Relative includes start in the directory of name. */
void script_run_text(struct script *script, const char *name, const char *text, size_t length,
		     unsigned depth);
/* Emit a fault of the given place. */
void script_fault(struct script *script, const char *file, unsigned number,
		  const struct fault *fault);
