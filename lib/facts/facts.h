// SPDX-License-Identifier: BSD-3-Clause
/* What conditions test and substitutions insert: who logs in, through what, and where. */
#pragma once

#include "facts/identity.h"

struct facts {
	struct identity user;
	char *service;
	char *host, *mcname, *mctype;
	struct strings systypes; /* empty until they are set or first needed */
	bool anyone; /* there is no user: conditions on one hold, and substitutions give "*" */
	/* Borrowed, and not sent to other processes: */
	const char *each_group;		/* the present value of <eachgroup>, or NULL */
	struct strings *services_named; /* gets each glob that the service is tested by, or NULL */
};

/* user is NULL for anyone. */
int facts_init(struct facts *facts, const char *user, const char *service);
const char *facts_mctype2(const struct facts *facts);

enum fact { FACT_MC, FACT_SYS, FACT_HOST, FACT_USER, FACT_GROUP, FACT_SERVICE, FACT_COUNT };

/* Each fact that a line can test is one row. */
struct condition {
	const char *key;
	int (*match)(struct facts *facts, const char *glob, bool any_case);
	bool is_of_login; /* and not of the machine */
	bool case_counts;
};

extern const struct condition condition_table[FACT_COUNT];

/*
 * Whether a glob matches the fact: 1, 0 or a negative errno. Case counts only in user and group
 * names, and there only without any_case.
 */
int facts_match(struct facts *facts, enum fact fact, const char *glob, bool any_case);
/* The same for a list, in which no "!glob" may match and, if there are others, one of them must. */
int facts_match_list(struct facts *facts, enum fact fact, const struct strings *globs,
		     bool any_case);

/* Note that the outcome may differ for the services that match glob. */
int facts_name_service(struct facts *facts, const char *glob);

void facts_codec(struct wire *wire, void *object);
void facts_clear(struct facts *facts);
