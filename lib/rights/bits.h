// SPDX-License-Identifier: BSD-3-Clause
/* The BITS word of a profile line. Pure. */
#pragma once

#include "base/fault.h"
#include "rights/rights.h"

struct bits {
	bool all; /* "&" */
	unsigned old, matrix;
};

int bits_parse(const char *word, struct bits *bits, struct fault *fault);

/*
 * The rights that bits ask for on the object at path. With prefer_old the old half counts.
 * Letters that give nothing are named in *warning, which is otherwise left as it is.
 */
unsigned bits_ask(const struct bits *bits, bool prefer_old, bool directory, const char *path,
		  struct fault *warning);
