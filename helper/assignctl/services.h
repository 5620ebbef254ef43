// SPDX-License-Identifier: BSD-3-Clause
/* Which PAM services load the module. */
#pragma once

#include "base/array.h"

/* Names in pam.d whose stack has the module, directly or by inclusion; and those that would not
 * stop at a refusal. */
void services_find(struct strings *loading, struct strings *unheeding);
