// SPDX-License-Identifier: BSD-3-Clause
#include "policy/marker.h"

#include <netdb.h>
#include <string.h>

#include "policy/values.h"

static int test_marker(struct facts *facts, char sign, const char *name)
{
	if (sign != '+')
		return facts_match(facts, sign == '%' ? FACT_GROUP : FACT_USER, name, false);
	int r = identity_load(&facts->user);
	if (r < 0)
		return r;
	return innetgr(name, NULL, facts->user.name, NULL);
}

int marker_matches(struct facts *facts, const char *marker, bool wanted, struct fault *fault)
{
	const char *name = marker + (*marker == '%' || *marker == '+');
	int r = values_check_spelling(marker, false, fault);

	if (r < 0)
		return r;
	if (!*name || *marker == '!' || *marker == '@' || strchr(marker, ','))
		return fault_set(
			fault, -EINVAL,
			"'%s' names no user or group; write user, %%group or +netgroup, with "
			"blanks between",
			marker);
	if (!wanted)
		return 0;
	r = test_marker(facts, *marker, name);
	return r < 0 ? identity_fault(&facts->user, r, fault) : r;
}
