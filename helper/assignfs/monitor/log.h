// SPDX-License-Identifier: BSD-3-Clause
/* Writing to the system log in a way that the user cannot imitate. */
#pragma once

#include "base/buffer.h"
#include "facts/identity.h"

/* Add key=value to a line, escaped so that no value can forge a pair or a line. */
void log_add_pair(struct buffer *line, const char *key, const char *value);

/* The rest is for the monitor. Both arguments must last. */
void log_init(const struct identity *user, const char *login);
/*
 * Send one line under authpriv, with the user and the login before these pairs, and wait until the
 * log has taken it. level is syslog's. -EINVAL if the pairs could pass for another's line.
 */
int log_write(int level, const char *pairs);
