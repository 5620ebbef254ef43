// SPDX-License-Identifier: BSD-3-Clause
#include "plan/assignment.h"

#include "base/path.h"
#include "rights/bits.h"

struct assignment *assignment_new(void)
{
	struct assignment *assignment = malloc(sizeof(*assignment));

	if (assignment)
		*assignment = (struct assignment){ .fd = -1,
						   .at_fd = -1,
						   .entry_fd = -1,
						   .at_mount = -1,
						   .key_fd = -1,
						   .idmap_fd = -1 };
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
	free(assignment->volume);
	origin_clear(&assignment->origin);
	fd_close(&assignment->fd);
	fd_close(&assignment->at_fd);
	fd_close(&assignment->entry_fd);
	fd_close(&assignment->at_mount);
	fd_close(&assignment->key_fd);
	fd_close(&assignment->idmap_fd);
	free(assignment);
}

struct rights_text assignment_bits(const struct assignment *a)
{
	bool exact = a->method == METHOD_ASSIGNFS || a->unenforced;
	bool full = rights_are_full(&plain_tree, a->directory, a->rights) && !a->stored;

	/* A writable bind mount gives A whether or not it was asked for, so it goes unsaid. */
	if (!exact || (full && (options_need_assignfs(&a->options) || a->options.follow)))
		return rights_as_bits(a->stored, a->rights & ~(unsigned)ASSIGN_A);
	return rights_as_bits(a->stored, a->rights);
}

char *assignment_sign(const struct assignment *a, const struct tree *tree,
		      const struct statx *source)
{
	char matrix[ASSIGN_MATRIX_TEXT_SIZE];
	struct buffer text = { 0 };

	/* A volume is known by its key, even where it is not mounted to be looked at. */
	if (a->volume)
		buffer_add_string(&text, a->volume);
	else
		buffer_printf(&text, "%u:%u:%llu", source->stx_dev_major, source->stx_dev_minor,
			      (unsigned long long)source->stx_ino);
	buffer_printf(&text, " %x %u %d%d", a->rights, a->method, a->noexec, a->unenforced);
	options_sign(&a->options, &text);
	buffer_printf(&text, " %u:%u", a->idmap.account, a->idmap.account_group);
	if (tree->stored) {
		buffer_printf(&text, " %s", assign_matrix_format(&tree->file, matrix));
		buffer_printf(&text, " %s", assign_matrix_format(&tree->directory, matrix));
	}
	buffer_printf(&text, " %s", a->source);
	return buffer_finish(&text);
}

const char *assignment_word(const struct assignment *a)
{
	return bits_find_word(a->stored, a->directory, a->noexec, a->rights);
}

const struct idmap *assignment_idmap(const struct assignment *assignment)
{
	return assignment->awaits_idmap ? &assignment->idmap : NULL;
}

static const char *path_inside(const struct assignment *assignment, const char *root,
			       const char *path)
{
	const char *in_root = root ? path_below(path, root) : NULL;

	if (in_root)
		return path_below(in_root, assignment->entry);
	return assignment->at ? path_below(path, assignment->at) : NULL;
}

const struct assignment *assignments_holding(struct assignment *const *items, size_t count,
					     const char *root, const char *path, const char **rest)
{
	const struct assignment *innermost = NULL;

	for (size_t i = 0; i < count; i++) {
		const char *inside = path_inside(items[i], root, path);

		if (inside && (!innermost || inside > *rest)) {
			innermost = items[i];
			*rest = inside;
		}
	}
	return innermost;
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

void assignment_codec_whole(struct wire *wire, void *object)
{
	struct assignment **pointer = object;

	assignment_codec(wire, object);
	if (!*pointer)
		return;
	options_codec(wire, &(*pointer)->options);
	origin_codec(wire, &(*pointer)->origin);
	wire_bytes(wire, &(*pointer)->idmap, sizeof((*pointer)->idmap));
	wire_unsigned(wire, &(*pointer)->mounts);
	wire_bool(wire, &(*pointer)->is_remote);
	wire_optional(wire, &(*pointer)->volume);
}

void assignment_codec_with_source(struct wire *wire, void *object)
{
	struct assignment **pointer = object;

	assignment_codec_whole(wire, object);
	if (*pointer)
		wire_fd(wire, &(*pointer)->fd);
}
