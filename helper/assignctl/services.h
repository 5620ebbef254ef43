// SPDX-License-Identifier: BSD-3-Clause
/* Which services in /etc/pam.d load the module, and how. */
#pragma once

#include "base/array.h"

struct services {
	struct strings loading;
	struct strings unheeding; /* their control lets a refusal pass */
	struct strings lax;	  /* they read the policy in question without "strict" */
};

void services_find(const char *conf, struct services *services);
void services_clear(struct services *services);
/* A new string: the names, each after a blank. */
char *services_join(const struct strings *names);
