// SPDX-License-Identifier: BSD-3-Clause
/* A server, from its start as root to its end. */
#pragma once

#include "assignfs/monitor/monitor.h"

/* Returns only if it cannot start. */
void server_run(const struct serve_setup *setup, const struct server_sockets *sockets);
