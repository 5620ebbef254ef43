// SPDX-License-Identifier: BSD-3-Clause
/* The options that stay with an assignment, and add to its rights. One that is not set is zeroes.
 */
#pragma once

#include "profile/grace.h"
#include "profile/volume_kind.h"

#define OPTIONS_AS_SIZE 128

struct options {
	unsigned grace; /* in seconds */
	struct mode_option {
		unsigned is_set, bits;
	} mode;
	char as[OPTIONS_AS_SIZE]; /* as the line has it */
	bool log, follow;
	char type[VOLUME_TYPE_SIZE]; /* of the volume that it lies in */
};
