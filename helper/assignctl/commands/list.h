// SPDX-License-Identifier: BSD-3-Clause
/* Assignments as list prints them, and as explain predicts them. */
#pragma once

#include <assign/plan.h>

#include "assignctl/cli/output.h"

json_t *list_row(const struct assign_assignment *assignment);
/* Print an array of those, and free it. */
void list_print(json_t *list, bool json);
/* For a table: put the word of a row after its letters. */
void list_add_word_to_rights(json_t *row);
