// SPDX-License-Identifier: BSD-3-Clause
/*
 * Print the values of one binding of a stanza file.
 *
 *	cc lookup.c $(pkg-config --cflags --libs libassign) -o lookup
 *	./lookup MARKER NAME < FILE
 */
#include <assign/stanza.h>
#include <stdio.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct assign_syntax_error error;
	struct assign_stanzas *file;

	if (argc != 3) {
		fputs("usage: lookup MARKER NAME < FILE\n", stderr);
		return 2;
	}
	if (assign_stanzas_read(STDIN_FILENO, &file, &error) < 0) {
		fprintf(stderr, "%u:%u: %s\n", error.line, error.column, error.message);
		return 1;
	}
	const struct assign_stanza *stanza = assign_stanzas_find(file, argv[1]);
	const struct assign_binding *binding = stanza ? assign_stanza_find(stanza, argv[2]) : NULL;
	const struct assign_value *value;

	for (size_t i = 0; binding && (value = assign_binding_get(binding, i)); i++)
		printf("%s %s\n", assign_value_get_type_name(value),
		       assign_value_get_string(value, NULL));
	assign_stanzas_free(file);
	return binding ? 0 : 1;
}
