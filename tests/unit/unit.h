// SPDX-License-Identifier: BSD-3-Clause
/* What every unit test includes. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "facts/facts.h"

#define assert_contains(text, part) \
	do { \
		if (!strstr(text, part)) \
			fail_msg("'%s' is not in '%s'", part, text); \
	} while (0)

/* A number below limit, from a xorshift generator that the test seeds. */
static inline unsigned random_below(uint64_t *seed, size_t limit)
{
	*seed ^= *seed << 13;
	*seed ^= *seed >> 7;
	*seed ^= *seed << 17;
	return limit ? (unsigned)((*seed >> 16) % limit) : 0;
}

/* Make facts those of a made-up login on a 68000, so that NSS is never asked. */
static inline void make_up_facts(struct facts *facts)
{
	struct identity *user = &facts->user;

	free(facts->mctype);
	free(facts->mcname);
	facts->mctype = strdup("68000");
	facts->mcname = strdup("ring7");
	strings_add(&facts->systypes, "FM-TRIPOS");
	user->home = strdup("/home/ann");
	user->group = strdup("staff");
	user->uid = 1234;
	user->gids = calloc(1, sizeof(gid_t));
	user->gid_count = 1;
	strings_add(&user->groups, "staff");
	strings_add(&user->groups, "domain users");
	user->loaded = user->groups_named = true;
}
