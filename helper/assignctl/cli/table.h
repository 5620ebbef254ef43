// SPDX-License-Identifier: BSD-3-Clause
/* Printing an array of JSON objects as it is, or as aligned columns. */
#pragma once

#include "assignctl/cli/output.h"

/* keys names the columns, and ends with NULL. A column in which every value is null is left out. */
void table_print(json_t *rows, const char *const *keys, bool json);
