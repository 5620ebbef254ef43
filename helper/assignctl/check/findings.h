// SPDX-License-Identifier: BSD-3-Clause
/* What check has to say. */
#pragma once

#include "assignctl/cli/output.h"
#include "profile/line.h"

enum severity {
	FAULT,
	WARNING,
	NOTE, /* about some users' files, not the configuration; it is printed only as text */
	SEVERITY_COUNT,
};

struct findings {
	json_t *problems; /* or NULL for text */
	json_t *said;	  /* the set of marks */
	size_t counts[SEVERITY_COUNT];
};

/* Of where, only file, number and name count. Nothing is said twice of one line. */
PRINTF(4, 5)
void findings_add(struct findings *findings, enum severity severity, const struct line *where,
		  const char *format, ...);
/* Remember something of a line. Each finding leaves its text as a mark, and a fault also "". */
void findings_mark(struct findings *findings, const struct line *where, const char *mark);
bool findings_have(const struct findings *findings, const struct line *where, const char *mark);

#define MARK_OF_PERMISSIONS "permissions"
