// SPDX-License-Identifier: BSD-3-Clause
/* The commands, and what they are given. Each returns an exit status. */
#pragma once

#include "base/array.h"
#include "policy/policy.h"

enum { EXIT_FAULT = 1, EXIT_USAGE = 2 };

struct call {
	char **arguments;
	size_t count;
	const char *conf; /* absolute */
	const char *service;
	bool json, dry_run, has_service;
	struct strings module_arguments;
};

int command_profile(const struct call *call);
int command_add(const struct call *call);
int command_remove(const struct call *call);
int command_list(const struct call *call);
int command_path(const struct call *call);
int command_alter(const struct call *call);
int command_examine(const struct call *call);
int command_getent(const struct call *call);
int command_explain(const struct call *call);
int command_who(const struct call *call);
int command_check(const struct call *call);
int command_stanza(const struct call *call);
int command_login(const struct call *call);
int command_sessions(const struct call *call);
int command_reload(const struct call *call);
int command_end(const struct call *call);
int command_doctor(const struct call *call);
