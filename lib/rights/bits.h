// SPDX-License-Identifier: BSD-3-Clause
/* The BITS word of a profile line. Pure. */
#pragma once

#include "base/fault.h"
#include "rights/rights.h"

/* A word that spells matrix bits. */
struct rights_word {
	const char *name;
	unsigned on_directory, on_file; /* 0 if it is a fault there */
	bool has_grace;
};

struct bits {
	const struct rights_word *word; /* or NULL for letters, "&" and read-write */
	const char *meant;		/* the word that the letters look like, or NULL */
	bool all;			/* "&" */
	unsigned old, matrix;
};

int bits_parse(const char *word, struct bits *bits, struct fault *fault);

/*
 * The rights that bits ask for on the object at path. With prefer_old the old half counts.
 * Letters that give nothing are named in *warning, which is otherwise left as it is.
 */
unsigned bits_ask(const struct bits *bits, bool prefer_old, bool directory, const char *path,
		  struct fault *warning);
/* Whether OLD/MATRIX has both halves, and they allow different things. */
bool bits_halves_disagree(const struct bits *bits);
/* Refuse a word that does not suit the object at path. */
int bits_check_word(const struct bits *bits, bool stored, bool directory, const char *path,
		    struct fault *fault);
/* The word for a completed set of rights, or NULL if none fits. */
const char *bits_find_word(bool stored, bool directory, bool noexec, unsigned rights);
