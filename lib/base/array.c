// SPDX-License-Identifier: BSD-3-Clause
#include "base/array.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/ascii.h"

void *array_push(void *items_pointer, size_t *count, size_t size)
{
	char *items;

	memcpy(&items, items_pointer, sizeof(items));
	if ((*count & (*count - 1)) == 0) {
		items = reallocarray(items, *count ? *count * 2 : 1, size);
		if (!items)
			return NULL;
		memcpy(items_pointer, &items, sizeof(items));
	}
	return memset(items + (*count)++ * size, 0, size);
}

int strings_take(struct strings *list, char *text)
{
	char **slot = text ? ARRAY_PUSH(list->items, list->count) : NULL;

	if (!slot) {
		free(text);
		return -ENOMEM;
	}
	*slot = text;
	return 0;
}

int strings_add(struct strings *list, const char *text)
{
	return strings_take(list, strdup(text));
}

bool strings_have(const struct strings *list, const char *text)
{
	for (size_t i = 0; i < list->count; i++)
		if (strcmp(list->items[i], text) == 0)
			return true;
	return false;
}

bool strings_have_any_case(const struct strings *list, const char *text)
{
	for (size_t i = 0; i < list->count; i++)
		if (ascii_compare(list->items[i], text) == 0)
			return true;
	return false;
}

void strings_drop(struct strings *list, const char *text)
{
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++) {
		if (strcmp(list->items[i], text) == 0)
			free(list->items[i]);
		else
			list->items[kept++] = list->items[i];
	}
	list->count = kept;
}

void strings_clear(struct strings *list)
{
	for (size_t i = 0; i < list->count; i++)
		free(list->items[i]);
	free(list->items);
	*list = (struct strings){ 0 };
}

static int in_byte_order(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

void strings_sort(struct strings *list)
{
	size_t kept = 0;

	if (list->count)
		qsort(list->items, list->count, sizeof(*list->items), in_byte_order);
	for (size_t i = 0; i < list->count; i++) {
		if (kept && strcmp(list->items[kept - 1], list->items[i]) == 0)
			free(list->items[i]);
		else
			list->items[kept++] = list->items[i];
	}
	list->count = kept;
}

int strings_add_all(struct strings *list, const struct strings *more)
{
	for (size_t i = 0; i < more->count; i++)
		if (strings_add(list, more->items[i]) < 0)
			return -ENOMEM;
	return 0;
}
