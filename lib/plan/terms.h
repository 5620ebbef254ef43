// SPDX-License-Identifier: BSD-3-Clause
/* What grace=, mode=, as=, log, follow and type= add to an assignment's rights. */
#pragma once

#include "base/wire.h"
#include "profile/grace.h"
#include "profile/volume_kind.h"

#define TERMS_AS_SIZE 128

struct terms {
	unsigned grace; /* in seconds */
	bool has_mode, log, follow;
	unsigned mode;
	char as[TERMS_AS_SIZE];	     /* as the line has it, or empty */
	char type[VOLUME_TYPE_SIZE]; /* of the volume that it lies in, or empty */
};

static inline bool terms_need_assignfs(const struct terms *terms)
{
	return terms->grace || terms->has_mode || terms->log;
}

/* Append each as a profile writes it, such as "grace=1h". */
int terms_list(const struct terms *terms, struct strings *words);
/* Go on from rights_describe. */
void terms_describe(const struct terms *terms, struct buffer *out);
void terms_codec(struct wire *wire, void *object);
