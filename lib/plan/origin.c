// SPDX-License-Identifier: BSD-3-Clause
#include "plan/origin.h"

void origin_codec(struct wire *wire, void *object)
{
	struct origin *origin = object;

	wire_bool(wire, &origin->admin);
	wire_string(wire, &origin->signature);
	wire_optional(wire, &origin->written);
	wire_optional(wire, &origin->line);
	wire_optional(wire, &origin->grant);
	wire_optional(wire, &origin->grant_signature);
}

void origin_clear(struct origin *origin)
{
	free(origin->signature);
	free(origin->written);
	free(origin->line);
	free(origin->grant);
	free(origin->grant_signature);
}
