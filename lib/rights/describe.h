// SPDX-License-Identifier: BSD-3-Clause
/* Rights for people to read. Pure. */
#pragma once

#include "base/buffer.h"
#include "rights/rights.h"

struct rights_text {
	char text[ASSIGN_RIGHTS_TEXT_SIZE + 1];
};

/* The shortest BITS word for a completed set, such as "/CV". */
struct rights_text rights_as_bits(bool stored, unsigned rights);
/* The same in plain words: "add files; cannot list, read, change or delete". */
void rights_describe(bool stored, bool directory, unsigned rights, bool noexec, struct buffer *out);
/* Go on to say how far A reaches below a directory on which these rights are held. */
void rights_describe_alter(const struct tree *tree, unsigned held, struct buffer *out);
const char *method_name(enum method method);
