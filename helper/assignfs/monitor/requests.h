// SPDX-License-Identifier: BSD-3-Clause
/* All that a server can have done with more than the user's rights. */
#pragma once

#include "facts/identity.h"

/* Answer requests until the socket closes. The thread must have the user's ids (capabilities.h). */
void requests_serve(int socket, const struct identity *user);
