// SPDX-License-Identifier: BSD-3-Clause
/* <user>, <mctype> and the other substitutions. */
#pragma once

#include "base/fault.h"
#include "facts/facts.h"

/* Whether text holds anything of the form <name>. */
bool substitution_present(const char *text);
bool substitution_is_for_each_group(const char *text);
/* Whether a value can be part of a path. */
bool substitution_fits(const char *value);
/* Check the names alone. */
int substitution_check(const char *text, struct fault *fault);
/*
 * Make a new string with the values put in. Returns 1 if one of them stands for anyone, else 0.
 * -ENODATA means that a value is empty, as <domain> is for a local user.
 */
int substitute(struct facts *facts, const char *text, char **result, struct fault *fault);
/* The same, but a value that holds one of the characters in forbidden is a fault. */
int substitute_without(struct facts *facts, const char *text, const char *forbidden, char **result,
		       struct fault *fault);
