// SPDX-License-Identifier: BSD-3-Clause
/* Messages, colour and JSON. Text from users is escaped on its way out. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

#include "base/fault.h"

/* Print "assignctl: " and a message on standard error. Returns the exit status of a fault. */
PRINTF(1, 2) int complain(const char *format, ...);
/* The same with the description of a negative errno. */
int complain_about(const char *subject, int error);
/* Print "FILE:LINE: NAME: text" on standard error. */
void complain_at(const char *file, unsigned number, const char *name, bool warning,
		 const struct fault *text);

/* A command has nothing to undo, so it just exits when memory runs out. */
void *must(void *pointer) __attribute__((returns_nonnull));
void must_succeed(int result);

enum colour { PLAIN, BOLD, GREEN, YELLOW, RED };

/* Print on standard output, in colour if that is a terminal and NO_COLOR is not set. */
void print_text(enum colour colour, const char *text);
/* Text that programs may read back, which is escaped only for a terminal. */
void print_document(const char *text);
/* One indented, escaped line. */
PRINTF(2, 3) void print_line(int indent, const char *format, ...);

/* A JSON string, or null for NULL. Bytes that are not UTF-8 are taken as Latin-1. */
json_t *json_text(const char *text);
json_t *json_bytes(const char *data, size_t length);
/* json_text for a warning, in the words that scripts may look for. */
json_t *json_warning(const char *text);
/* The string that an object has under key, or NULL. */
const char *json_member(const json_t *object, const char *key);
void json_push(json_t *array, json_t *item);
/* Print a value, and free it. */
void json_print(json_t *value);
