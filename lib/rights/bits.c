// SPDX-License-Identifier: BSD-3-Clause
#include "rights/bits.h"

#include <string.h>

#include "base/ascii.h"

#define OLD_LETTERS ((unsigned)(ASSIGN_R | ASSIGN_W | ASSIGN_D))
#define READ_WRITE "read-write"

static const struct rights_word words[] = {
	{ "read-only", ASSIGN_Z, .on_file = ASSIGN_R | ASSIGN_E },
	{ "ro", ASSIGN_Z, .on_file = ASSIGN_R | ASSIGN_E },
	{ "no-delete", .on_directory = ASSIGN_C | ASSIGN_X },
	{ "add-only", .on_directory = ASSIGN_C | ASSIGN_Z },
	{ "drop-box", ASSIGN_C, .has_grace = true },
};

static const struct rights_word *find_word(const char *name)
{
	for (size_t i = 0; i < COUNT(words); i++)
		if (ascii_compare(name, words[i].name) == 0)
			return &words[i];
	return NULL;
}

/* These are valid letters too. In capitals, RW is the usual way to write the old bits. */
static const char *word_that_was_meant(const char *letters)
{
	if (ascii_compare(letters, "rw") == 0 && strcmp(letters, "RW") != 0)
		return READ_WRITE;
	if (ascii_compare(letters, "read") == 0)
		return "read-only";
	return ascii_compare(letters, "add") == 0 ? "add-only" : NULL;
}

int bits_parse(const char *word, struct bits *bits, struct fault *fault)
{
	const char *slash = strchr(word, '/');
	int first = rights_parse(word, strcspn(word, "/"));
	int second = slash ? assign_rights_parse(slash + 1) : 0;

	*bits = (struct bits){ .all = strcmp(word, "&") == 0 ||
				      ascii_compare(word, READ_WRITE) == 0,
			       .word = find_word(word),
			       .meant = word_that_was_meant(word) };
	if (bits->all || bits->word)
		return 0;
	if (first < 0 || second < 0 || !(first | second))
		return fault_set(fault, -EINVAL,
				 "'%s' is not a set of rights; write read-write, read-only, "
				 "no-delete, add-only or drop-box, or letters such as /FZ (see "
				 "assign-matrix(7))",
				 word);

	unsigned letters = (unsigned)first;
	if (!(letters & ~OLD_LETTERS)) {
		bits->old = letters;
		bits->matrix = (unsigned)second;
		return 0;
	}
	if (slash)
		return fault_set(
			fault, -EINVAL,
			"'%s': only R, W and D go before the slash; put the other letters after it",
			word);
	/* Someone who means "read and execute" by RX must not be given class X. */
	if (letters & OLD_LETTERS && letters & (RIGHTS_CLASSES | RIGHTS_CREATE))
		return fault_set(fault, -EINVAL,
				 "'%s' mixes the old letters R, W and D with those for "
				 "directories; to read and run programs, write read-only",
				 word);
	bits->matrix = letters;
	return 0;
}

static unsigned ask_old(unsigned old, bool directory, struct fault *warning)
{
	static const unsigned on_directory[] = {
		[ASSIGN_R] = ASSIGN_Z,
		[ASSIGN_W] = ASSIGN_C,
		[ASSIGN_R | ASSIGN_W] = ASSIGN_C | ASSIGN_X,
	};

	if (!directory)
		return (old & ASSIGN_R ? ASSIGN_R | ASSIGN_E : 0) | (old & ASSIGN_W);
	if (old == OLD_LETTERS)
		return ASSIGN_C | ASSIGN_V;
	if (old & ASSIGN_D)
		fault_set(warning, 0, "'D' gives nothing without both R and W; to delete use RWD");
	return on_directory[old & (ASSIGN_R | ASSIGN_W)];
}

static unsigned ask_letters(const struct bits *bits, bool prefer_old, bool directory,
			    const char *path, struct fault *warning)
{
	char letters[ASSIGN_RIGHTS_TEXT_SIZE];

	if (prefer_old && !bits->old)
		fault_set(warning, 0,
			  "the policy says 'protection old', so only letters before the slash "
			  "count; add R, RW or RWD there, or use a word such as read-only");
	if (prefer_old || !bits->matrix)
		return ask_old(bits->old, directory, warning);

	assign_rights_format(bits->matrix & ~(directory ? RIGHTS_ON_DIRECTORY : RIGHTS_ON_FILE),
			     letters);
	if (*letters && directory)
		fault_set(warning, 0,
			  "'%s' is a right on files, and %s is a directory; for read-only use /Z",
			  letters, path);
	else if (*letters)
		fault_set(warning, 0,
			  "'%s' is a right on directories, and %s is a file; for read-only use /R",
			  letters, path);
	return bits->matrix;
}

unsigned bits_ask(const struct bits *bits, bool prefer_old, bool directory, const char *path,
		  struct fault *warning)
{
	if (bits->all)
		return RIGHTS_ALL;
	if (bits->word)
		return directory ? bits->word->on_directory : bits->word->on_file;
	unsigned asked = ask_letters(bits, prefer_old, directory, path, warning);
	if (bits->meant)
		fault_set(warning, 0,
			  "these rights are read letter by letter; for the word, write '%s'",
			  bits->meant);
	return asked;
}

/* Which of reading, adding, changing and deleting rights on a directory allow. */
static unsigned abilities(unsigned rights)
{
	unsigned completed = rights_complete(&plain_tree, true, rights);

	return completed & (ASSIGN_Z | ASSIGN_F | ASSIGN_Y | ASSIGN_V);
}

bool bits_halves_disagree(const struct bits *bits)
{
	const unsigned content = ASSIGN_R | ASSIGN_W;
	struct fault ignored;

	if (!bits->old || !bits->matrix)
		return false;
	if (bits->matrix & (RIGHTS_CLASSES | RIGHTS_CREATE))
		return abilities(ask_old(bits->old, true, &ignored)) != abilities(bits->matrix);
	return (bits->old & content) != (bits->matrix & content);
}

int bits_check_word(const struct bits *bits, bool stored, bool directory, const char *path,
		    struct fault *fault)
{
	if (!bits->word)
		return 0;
	if (stored)
		return fault_set(fault, -EINVAL,
				 "%s is in a matrix tree, where each file has rights of its own, "
				 "so '%s' cannot hold; write letters, such as /Z",
				 path, bits->word->name);
	if (!directory && !bits->word->on_file)
		return fault_set(fault, -EINVAL, "'%s' is for directories, and %s is a file",
				 bits->word->name, path);
	return 0;
}

const char *bits_find_word(bool stored, bool directory, bool noexec, unsigned rights)
{
	const struct tree *tree = stored ? &matrix_tree : &plain_tree;

	if (noexec && !directory)
		rights |= ASSIGN_E;
	if (rights == rights_narrow(tree, directory, RIGHTS_ALL, RIGHTS_ALL) ||
	    rights_are_full(tree, directory, rights))
		return READ_WRITE;
	for (size_t i = 0; !stored && i < COUNT(words); i++) {
		unsigned spelt = directory ? words[i].on_directory : words[i].on_file;

		if (rights == rights_complete(tree, directory, spelt))
			return words[i].name;
	}
	return NULL;
}
