// SPDX-License-Identifier: BSD-3-Clause
#include "explain/slips.h"

#include <string.h>

#include "base/ascii.h"
#include "profile/words.h"
#include "rights/bits.h"

#define LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_"

/* Those of pam_mount, pam_namespace, pam_env and the shell; a longer one before its start. */
static const char *const foreign_names[][2] = {
	{ "USERUID", "<uid>" },
	{ "USERGID", "<group>, which is its name" },
	{ "USER", "<user>" },
	{ "PAM_USER", "<user>" },
	{ "LOGNAME", "<user>" },
	{ "UID", "<uid>" },
	{ "GID", "<group>, which is its name" },
	{ "GROUP", "<group>" },
	{ "DOMAIN_NAME", "<domain>" },
	{ "DOMAIN_USER", "<shortuser>" },
	{ "HOME", "~/ at the start of a path" },
	{ "HOST", "<mcname>" },
	{ "PAM_SERVICE", "<service>" },
};

/* Those of sshd and Samba, after a percent sign. */
static const char *const foreign_letters[][2] = {
	{ "u", "<user>" },
	{ "U", "<user> or <uid>" },
	{ "g", "<group>" },
	{ "G", "<group>" },
	{ "D", "<domain>" },
	{ "h", "~/ at the start of a path" },
	{ "H", "~/ at the start of a path" },
};

/* What we write for the spelling at text, and its length; or NULL if it is none. */
static const char *translate(const char *text, size_t *length)
{
	size_t bracket = strchr("$%@", text[0]) && (text[1] == '(' || text[1] == '{');
	const char *name = text + 1 + bracket;
	size_t letters = strspn(name, LETTERS);

	*length = 1 + bracket + letters + (bracket && name[letters]);
	for (size_t i = 0;
	     (bracket || *text == '$' || name[letters] == '%') && i < COUNT(foreign_names); i++)
		if (string_after(name, foreign_names[i][0]) ||
		    ascii_spells(name, letters, foreign_names[i][0]))
			return foreign_names[i][1];
	for (size_t i = 0; *text == '%' && letters == 1 && i < COUNT(foreign_letters); i++)
		if (*name == *foreign_letters[i][0])
			return foreign_letters[i][1];
	return bracket && letters ? "one of those in assign.profile(5), such as <user>" : NULL;
}

bool slips_has_foreign_name(const char *word, struct fault *warning)
{
	size_t length;

	/* As in an automounter's map. */
	if (glob_matches("*/&", word) || strstr(word, "/&/"))
		return fault_set(warning, true,
				 "'&' in a path is taken as it stands; write <user>");
	for (const char *mark = word; (mark = strpbrk(mark, "$%@")); mark++) {
		const char *ours = translate(mark, &length);

		if (ours)
			return fault_set(
				warning, true,
				"'%.*s' is not substituted, but taken as it stands; write %s",
				(int)length, mark, ours);
	}
	return false;
}

static int slips_in_bits(const char *word, bool prefer_old, struct strings *warnings)
{
	struct fault warning;
	struct bits bits;

	if (bits_parse(word, &bits, &warning) < 0 || bits.meant)
		return 0;
	if (bits_halves_disagree(&bits)) {
		fault_set(&warning, 0,
			  "the halves of '%s' disagree, and only the one %s the slash counts; drop "
			  "the other, or use a word such as read-only",
			  word, prefer_old ? "before" : "after");
		if (strings_add(warnings, warning.text) < 0)
			return -ENOMEM;
	}
	if (prefer_old || !(bits.matrix & (ASSIGN_D | ASSIGN_U)))
		return 0;
	return strings_take(
		warnings,
		string_printf(
			"'%c' in '%s' does nothing, since what is assigned cannot itself "
			"be deleted or replaced; to delete inside a directory, use V or read-write",
			bits.matrix & ASSIGN_D ? 'D' : 'U', word));
}

int slips_in_line(const struct line *line, bool prefer_old, struct strings *warnings)
{
	AUTO(words_clear) struct words words = { 0 };
	struct fault warning;

	if (!line->text || words_split(line->text, strlen(line->text), &words, &warning) < 0)
		return 0;
	for (size_t i = 0; i < words.count; i++)
		if (slips_has_foreign_name(words.items[i].text, &warning) &&
		    !strings_have(warnings, warning.text) &&
		    strings_add(warnings, warning.text) < 0)
			return -ENOMEM;
	if (line->bits && strchr(words.items[1].text, '*') &&
	    strings_add(warnings, "'*' in a path is taken as it stands, and matches nothing else") <
		    0)
		return -ENOMEM;
	if (line->type && strcmp(line->type, "luks") == 0 && !(line->flags & LINE_PASSWORD) &&
	    strings_add(warnings,
			"without 'password', this works only while the user has the volume "
			"open in another login") < 0)
		return -ENOMEM;
	return line->bits ? slips_in_bits(line->bits, prefer_old, warnings) : 0;
}
