// SPDX-License-Identifier: BSD-3-Clause
/* Uses the constants and buffer sizes of the public headers, which abidiff does not see. */
#include <assign/login.h>
#include <assign/matrix.h>
#include <assign/stanza.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static void use_matrices(void)
{
	char rights[ASSIGN_RIGHTS_TEXT_SIZE], text[ASSIGN_MATRIX_TEXT_SIZE];
	struct assign_matrix matrix;

	for (unsigned right = ASSIGN_D; right <= ASSIGN_Z; right <<= 1)
		printf("%s ", assign_rights_format(right, rights));
	puts(assign_rights_format((unsigned)assign_rights_parse("zyxvfcewruad"), rights));
	printf("no D or A: %d\n", assign_matrix_parse("/RW", &matrix));
	if (assign_matrix_parse("/daurw/arw/rw/r", &matrix) < 0)
		return;
	puts(assign_matrix_format(&matrix, text));
	puts(assign_rights_format(assign_matrix_apply(&matrix, ASSIGN_X | ASSIGN_Z), rights));
}

static void use_stanzas(void)
{
	static const char good[] = "net* { port 22 0x16 1.5 \"ssh\" }", bad[] = "\nnet { \"";
	struct assign_syntax_error error;
	struct assign_stanzas *file;
	const struct assign_value *value;

	if (assign_stanzas_parse(bad, strlen(bad), &file, &error) < 0)
		printf("error at %u:%u\n", error.line, error.column);
	if (assign_stanzas_parse(good, strlen(good), &file, &error) < 0)
		return;
	const struct assign_stanza *stanza = assign_stanzas_find(file, "net0");
	const struct assign_binding *port = assign_stanza_find(stanza, "port");

	for (size_t i = 0; (value = assign_binding_get(port, i)); i++)
		printf("%d %s\n", (int)assign_value_get_type(value), assign_value_get_text(value));
	assign_stanzas_free(file);
}

static void use_a_login(const char *policy)
{
	struct assign_login *login;

	if (assign_login_new("member", "login", &login) < 0)
		return;
	assign_login_set_flags(login, ASSIGN_LOGIN_STRICT);
	printf("policy: %d\n", assign_login_set_policy(login, policy));
	int r = assign_login_open(login);
	const char *root = assign_login_get_root(login);

	printf("refused: %d, root: %s\n", r == ASSIGN_LOGIN_REFUSED, root ? root : "none");
	printf("DATA: %d\n", access("/run/assign/DATA/weather", F_OK));
	printf("close: %d\n", assign_login_close(login));
	assign_login_free(login);
}

int main(void)
{
	use_matrices();
	use_stanzas();
	use_a_login("/etc/security/missing.conf");
	use_a_login("/etc/security/assign.conf");
	return 0;
}
