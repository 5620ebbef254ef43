// SPDX-License-Identifier: BSD-3-Clause
/* Assignments as list prints them, and as explain predicts them. */
#pragma once

#include "assignctl/output.h"
#include "plan/assignment.h"

json_t *list_as_json(const char *root, struct assignment *const *items, size_t count);
/* Print what list_as_json made, and free it. */
void list_print(json_t *list, bool json);
