// SPDX-License-Identifier: BSD-3-Clause
/* Which services in /etc/pam.d load the module, and how. */
#pragma once

#include "base/array.h"
#include "base/fault.h"

#define PASSWORD_REMEDY "run 'pam-auth-update --enable assign-password', or see pam_assign(8)"

struct services {
	struct strings loading;
	struct strings unheeding; /* their control lets a refusal pass */
	struct strings lax;	  /* they read the policy in question without "strict" */
	struct strings
		forgetful; /* they authenticate without the auth line, which keeps a password */
};

void services_find(const char *conf, struct services *services);
/* Whether a line with "password" would get none from some service, and if so from which. */
bool services_lack_password(const struct services *services, struct fault *lack);
void services_clear(struct services *services);
/* A new string: the names, each after a blank. */
char *services_join(const struct strings *names);
