// SPDX-License-Identifier: BSD-3-Clause
/* Growing arrays, and lists of strings. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Append a zeroed item and return it, or NULL. The capacity follows from the count. */
#define ARRAY_PUSH(items, count) array_push(&(items), &(count), sizeof(*(items)))
void *array_push(void *items_pointer, size_t *count, size_t size);

struct strings {
	char **items;
	size_t count;
};

int strings_add(struct strings *list, const char *text);
/* Append text, which the list then owns even on failure. NULL gives -ENOMEM. */
int strings_take(struct strings *list, char *text);
bool strings_have(const struct strings *list, const char *text);
bool strings_have_any_case(const struct strings *list, const char *text);
void strings_drop(struct strings *list, const char *text);
int strings_add_all(struct strings *list, const struct strings *more);
/* Sort by bytes, and drop repetitions. */
void strings_sort(struct strings *list);
void strings_clear(struct strings *list);
