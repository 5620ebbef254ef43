// SPDX-License-Identifier: BSD-3-Clause
/* A binding's values as words, refusing what would not mean what its writer meant. */
#pragma once

#include <assign/stanza.h>

#include "base/array.h"
#include "base/fault.h"

int values_as_words(const struct assign_binding *binding, struct strings *words,
		    struct fault *fault);
int values_check_spelling(const char *word, bool quoted, struct fault *fault);
