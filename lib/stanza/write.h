// SPDX-License-Identifier: BSD-3-Clause
/* Parts of a stanza file as text. */
#pragma once

#include "stanza/model.h"

void stanza_format(const struct assign_stanza *stanza, struct buffer *out);
/* The values alone, separated by blanks. */
void binding_format_values(const struct assign_binding *binding, struct buffer *out);
