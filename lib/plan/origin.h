// SPDX-License-Identifier: BSD-3-Clause
/* Where an assignment comes from: what a reload needs, to tell whether it is still granted. */
#pragma once

#include "base/wire.h"

struct origin {
	bool admin;
	/* All that it gives, as text. Two with the same signature can stand for each other. */
	char *signature;
	char *written, *line; /* an administrator's; the second with its substitutions made */
	/* The administrator's assignment that it derives from, as that was then; or NULL. */
	char *grant, *grant_signature;
};

void origin_codec(struct wire *wire, void *object);
void origin_clear(struct origin *origin);
