// SPDX-License-Identifier: BSD-3-Clause
/* Asking the keeper of the login that this process is in. */
#pragma once

#include "facts/facts.h"
#include "profile/line.h"
#include "session/request.h"

/* -ESRCH means that this process is in no login that has assignments. */
int client_list(struct listing *listing, struct fault *fault);
int client_facts(struct facts *facts, struct fault *fault);
int client_send_line(const struct line *line, struct answer *answer, struct fault *fault);
/* A new string: the real path of NAME:x. -ENOKEY if there is no such name. */
int client_resolve(const char *word, char **path, struct fault *fault);
