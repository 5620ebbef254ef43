// SPDX-License-Identifier: BSD-3-Clause
#include "rights/describe.h"

struct rights_text rights_as_bits(bool stored, unsigned rights)
{
	struct rights_text bits = { "/" };
	unsigned included = rights & ASSIGN_C ? ASSIGN_F : 0;

	if (!stored)
		included |= (rights & RIGHTS_CLASSES) << 1;

	assign_rights_format(rights & ~included, bits.text + 1);
	return bits;
}

struct ability {
	const char *words;
	bool held;
};

static void list(const struct ability *abilities, size_t count, bool held, const char *lead,
		 struct buffer *out)
{
	size_t left = 0;

	for (size_t i = 0; i < count; i++)
		left += abilities[i].words && abilities[i].held == held;
	for (size_t i = 0; i < count; i++) {
		if (!abilities[i].words || abilities[i].held != held)
			continue;
		buffer_printf(out, "%s%s", lead, abilities[i].words);
		lead = --left > 1 ? ", " : held ? " and " : " or ";
	}
}

static void summarise(const struct ability *abilities, size_t count, struct buffer *out)
{
	size_t before = out->length;

	list(abilities, count, true, "", out);
	list(abilities, count, false, out->length > before ? "; cannot " : "cannot ", out);
}

static void describe_file(unsigned rights, struct buffer *out)
{
	const struct ability abilities[] = {
		{ "read", rights & ASSIGN_R },
		{ "write", rights & ASSIGN_W },
		{ "run", rights & ASSIGN_E },
		{ rights & ASSIGN_A ? "chmod" : NULL, true },
	};

	summarise(abilities, COUNT(abilities), out);
}

static void describe_directory(bool stored, unsigned rights, struct buffer *out)
{
	bool plain = !stored || !(rights & RIGHTS_CLASSES);
	char classes[ASSIGN_RIGHTS_TEXT_SIZE];
	const struct ability abilities[] = {
		{ rights & ASSIGN_C ? "add files and folders" : "add files",
		  rights & RIGHTS_CREATE },
		{ "list", rights & RIGHTS_CLASSES },
		{ plain ? "read" : NULL, rights & ASSIGN_Z },
		{ plain ? "change" : NULL, rights & ASSIGN_Y },
		{ plain && rights & ASSIGN_Y ? "chmod" : NULL, rights & ASSIGN_X },
		{ plain ? "delete" : NULL, rights & ASSIGN_V },
	};

	summarise(abilities, COUNT(abilities), out);
	if (!plain)
		buffer_printf(out, "; on each entry, what its matrix gives to %s",
			      assign_rights_format(rights & RIGHTS_CLASSES, classes));
	else if (rights & ASSIGN_Y && !(rights & ASSIGN_C))
		buffer_add_string(out, "; subfolders take new files and folders");
}

void rights_describe(bool stored, bool directory, unsigned rights, bool noexec, struct buffer *out)
{
	if (!directory) {
		describe_file(rights, out);
		return;
	}
	describe_directory(stored, rights, out);
	if (noexec)
		buffer_add_string(out, "; programs do not run");
}

void rights_describe_alter(const struct tree *tree, unsigned held, struct buffer *out)
{
	if (!tree->stored || !(held & RIGHTS_CLASSES))
		return;
	if (rights_on_entry(tree, held, true, NULL) & ASSIGN_A)
		buffer_add_string(out, "; the default matrix gives A on subfolders, which");
	else
		buffer_add_string(out, "; A on a subfolder");
	buffer_add_string(out,
			  " is power over all that lies or can be moved beneath, to delete it too");
}

const char *method_name(enum method method)
{
	static const char *const names[METHOD_COUNT] = {
		[METHOD_BIND] = "bind",
		[METHOD_ASSIGNFS] = "assignfs",
		[METHOD_LINK] = "link",
	};

	return names[method];
}
