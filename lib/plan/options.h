// SPDX-License-Identifier: BSD-3-Clause
/* What grace=, mode=, as=, log, follow and type= add to an assignment's rights. */
#pragma once

#include "base/wire.h"
#include "profile/grace.h"
#include "profile/volume_kind.h"

#define OPTIONS_AS_SIZE 128

struct options {
	unsigned grace; /* in seconds */
	bool has_mode, log, follow;
	unsigned mode;
	char as[OPTIONS_AS_SIZE];    /* as the line has it, or empty */
	char type[VOLUME_TYPE_SIZE]; /* of the volume that it lies in, or empty */
};

static inline bool options_need_assignfs(const struct options *options)
{
	return options->grace || options->has_mode || options->log;
}

/* Append each as a profile writes it, such as "grace=1h". */
int options_list(const struct options *options, struct strings *words);
/* Go on from rights_describe. */
void options_describe(const struct options *options, struct buffer *out);
void options_codec(struct wire *wire, void *object);
