// SPDX-License-Identifier: BSD-3-Clause
#include "plan/provenance.h"

void provenance_codec(struct wire *wire, void *object)
{
	struct provenance *provenance = object;

	wire_bool(wire, &provenance->admin);
	wire_string(wire, &provenance->signature);
	wire_optional(wire, &provenance->written);
	wire_optional(wire, &provenance->line);
	wire_optional(wire, &provenance->grant);
	wire_optional(wire, &provenance->grant_signature);
}

void provenance_clear(struct provenance *provenance)
{
	free(provenance->signature);
	free(provenance->written);
	free(provenance->line);
	free(provenance->grant);
	free(provenance->grant_signature);
}
