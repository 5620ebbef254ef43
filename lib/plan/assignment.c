// SPDX-License-Identifier: BSD-3-Clause
#include "plan/assignment.h"

#include "base/path.h"

struct assignment *assignment_new(void)
{
	struct assignment *assignment = malloc(sizeof(*assignment));

	if (assignment)
		*assignment = (struct assignment){
			.fd = -1, .at_fd = -1, .entry_fd = -1, .at_mount = -1
		};
	return assignment;
}

void assignment_free(struct assignment *assignment)
{
	if (!assignment)
		return;
	free(assignment->name);
	free(assignment->entry);
	free(assignment->source);
	free(assignment->at);
	free(assignment->file);
	fd_close(&assignment->fd);
	fd_close(&assignment->at_fd);
	fd_close(&assignment->entry_fd);
	fd_close(&assignment->at_mount);
	free(assignment);
}

struct rights_text assignment_bits(const struct assignment *assignment)
{
	/* A writable bind mount gives A whether or not it was asked for, so it goes unsaid. */
	unsigned unsaid =
		assignment->method == METHOD_ASSIGNFS || assignment->unenforced ? 0 : ASSIGN_A;

	return rights_as_bits(assignment->stored, assignment->rights & ~unsaid);
}

const char *assignment_path_inside(const struct assignment *assignment, const char *root,
				   const char *path)
{
	const char *in_root = path_below(path, root);

	if (in_root)
		return path_below(in_root, assignment->entry);
	return assignment->at ? path_below(path, assignment->at) : NULL;
}

void assignment_codec(struct wire *wire, void *object)
{
	struct assignment **pointer = object;

	if (wire->decoding)
		*pointer = assignment_new();
	if (!*pointer) {
		wire->error = -ENOMEM;
		return;
	}
	struct assignment *a = *pointer;
	bool *const flags[] = { &a->directory,	&a->stored,   &a->noexec,
				&a->unenforced, &a->required, &a->granted };

	wire_string(wire, &a->name);
	wire_string(wire, &a->entry);
	wire_string(wire, &a->source);
	wire_optional(wire, &a->at);
	wire_optional(wire, &a->file);
	wire_unsigned(wire, &a->number);
	wire_bounded(wire, &a->rights, RIGHTS_ALL + 1);
	wire_bounded(wire, &a->method, METHOD_COUNT);
	for (size_t i = 0; i < COUNT(flags); i++)
		wire_bool(wire, flags[i]);
}

void assignment_codec_with_source(struct wire *wire, void *object)
{
	struct assignment **pointer = object;

	assignment_codec(wire, object);
	if (!*pointer)
		return;
	wire_unsigned(wire, &(*pointer)->mounts);
	wire_fd(wire, &(*pointer)->fd);
}
