// SPDX-License-Identifier: BSD-3-Clause
/* Users, groups and services that are named, but that this machine does not know. */
#pragma once

#include "assignctl/check/findings.h"

/* In the conditions of a profile line. */
void check_names_in_line(struct findings *findings, const struct line *line);
/* A marker of the policy; negated if it stands after "except". */
void check_marker(struct findings *findings, const struct line *where, const char *marker,
		  bool negated);
/* A glob for services, with or without "!". */
void check_service(struct findings *findings, const struct line *where, const char *glob);
