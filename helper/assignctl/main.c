// SPDX-License-Identifier: BSD-3-Clause
/* assignctl: the command line, and the table of commands. */
#include <getopt.h>
#include <locale.h>
#include <string.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "base/ascii.h"
#include "base/path.h"

#define MANY SIZE_MAX

static const struct command {
	const char *name, *operands;
	size_t least, most;
	const char *options; /* letters of the table below */
	bool root_only;
	int (*run)(const struct call *call);
	const char *summary, *example;
} commands[] = {
	{ "list", "[USER|ID]", 0, 1, "j", false, command_list,
	  "show the assignments of this login or, for root, of others", "list --json" },
	{ "path", "NAME:[x]", 1, 1, "j", false, command_path, "print the real path of a name",
	  "path DATA:2024/june.csv" },
	{ "add", "NAME: PATH RIGHTS [OPTION...]", 1, MANY, "", false, command_add,
	  "make an assignment in this login", "add SRC: ~/src read-only" },
	{ "remove", "NAME:", 1, 1, "", false, command_remove, "cancel one", "remove SRC:" },
	{ "profile", "FILE", 1, 1, "", false, command_profile,
	  "carry out a profile in this login; - is standard input", "profile ~/project.profile" },
	{ "examine", "PATH", 1, 1, "cj", false, command_examine,
	  "show the matrix of an entry, and your rights on it", "examine PROJ:plans" },
	{ "alter", "PATH MATRIX|default", 2, 2, "c", false, command_alter,
	  "set the matrix of an entry", "alter PROJ:plans/budget /DAURW/ARW//R" },
	{ "getent", "USER...", 1, MANY, "csj", false, command_getent,
	  "print the lines that apply to a user, as a profile", "getent --service sshd alice" },
	{ "explain", "USER", 1, 1, "csj", true, command_explain,
	  "say what a login would do, and why", "explain --service sshd alice" },
	{ "who", "PATH [USER...]", 1, MANY, "csj", true, command_who,
	  "say who would reach a path, by which line and with which rights",
	  "who /srv/vault/data" },
	{ "check", "[FILE]", 0, 1, "cj", false, command_check,
	  "find what would fail or surprise at a login",
	  "check /etc/security/assign.d/site.profile" },
	{ "stanza", "FILE [MARKER [NAME]]", 1, 3, "j", false, command_stanza,
	  "print or query a stanza file", "stanza /etc/security/assign.conf alice profile" },
	{ "login", "USER [-- COMMAND...]", 1, MANY, "csm", true, command_login,
	  "try a real PAM login with this module alone", "login alice -- assignctl list" },
	{ "sessions", "", 0, 0, "j", true, command_sessions,
	  "list live logins, and sweep up after dead ones", "sessions" },
	{ "reload", "[USER|ID...]", 0, MANY, "jn", true, command_reload,
	  "apply edits to the logins that are open", "reload --dry-run alice" },
	{ "end", "USER|ID", 1, 1, "", true, command_end,
	  "undo the assignments of a login, or of all a user's", "end 3fa94c07" },
	{ "doctor", "", 0, 0, "cj", true, command_doctor,
	  "say what this machine supports, and what to mend", "doctor" },
};

static const struct option long_options[] = {
	{ "conf", required_argument, NULL, 'c' }, { "service", required_argument, NULL, 's' },
	{ "json", no_argument, NULL, 'j' },	  { "module-arg", required_argument, NULL, 'm' },
	{ "dry-run", no_argument, NULL, 'n' },	  { "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },	  { 0 },
};

/* In the order of long_options. */
static const char *const option_help[] = {
	("--conf FILE        use this policy, not " POLICY_FILE),
	"--service NAME     act as this PAM service; the default is login",
	"--json             print JSON",
	"--module-arg WORD  give the module an argument, such as strict",
	"--dry-run          print what would change, and change nothing",
};

static void print_options(const char *letters)
{
	if (*letters)
		puts("\nOptions:");
	for (size_t i = 0; i < COUNT(option_help); i++)
		if (strchr(letters, long_options[i].val))
			printf("  %s\n", option_help[i]);
}

static void print_rights(void)
{
	puts("\nRights:\n"
	     "  read-write  everything that the path gives\n"
	     "  read-only   list and read\n"
	     "  no-delete   read, write and add, but not delete or rename\n"
	     "  add-only    read and add, but not change\n"
	     "  drop-box    add, but not list or read\n"
	     "  or letters, such as /CZ; see assign.profile(5)\n"
	     "\nAfter the rights:\n"
	     "  create[=MODE]  make the directory if it is missing\n"
	     "  parents        and those above it, from the first with a substitution\n"
	     "  optional       do nothing if it is missing\n"
	     "  noexec         let no program in it run\n"
	     "  link           make a symlink, not a mount");
}

static int help(const struct command *command)
{
	if (command) {
		printf("Usage: assignctl %s %s%s\n\n%c%s%s.\n", command->name,
		       *command->options ? "[OPTION...] " : "", command->operands,
		       ascii_upper(*command->summary), command->summary + 1,
		       command->root_only ? " (root only)" : "");
		print_options(command->options);
		if (command->run == command_add)
			print_rights();
		printf("\nExample:\n  assignctl %s\n", command->example);
		return EXIT_SUCCESS;
	}
	puts("Usage: assignctl COMMAND [OPTION...] [ARGUMENT...]\n\nCommands (* for root only):");
	for (command = commands; command < commands + COUNT(commands); command++)
		printf(" %c%-8s %-27s %s\n%38s$ assignctl %s\n", command->root_only ? '*' : ' ',
		       command->name, command->operands, command->summary, "", command->example);
	print_options("csjmn");
	puts("  --help, --version\n\nThe exit status is 0 for success, 1 for a fault and 2 for bad "
	     "usage. See assignctl(1).");
	return EXIT_SUCCESS;
}

static const struct command *find_command(const char *name)
{
	const struct command *nearest = commands;

	for (const struct command *command = commands; command < commands + COUNT(commands);
	     command++) {
		if (strcmp(name, command->name) == 0)
			return command;
		if (spelling_distance(name, command->name) < spelling_distance(name, nearest->name))
			nearest = command;
	}
	if (spelling_is_near(name, nearest->name))
		complain("there is no command '%s'; did you mean '%s'?", name, nearest->name);
	else
		complain("there is no command '%s'", name);
	return NULL;
}

struct parsed {
	struct call call;
	char given[128]; /* by option letter */
	bool bad;
};

static void parse_options(int argc, char **argv, struct parsed *parsed)
{
	for (int letter; (letter = getopt_long(argc, argv, "hV", long_options, NULL)) >= 0;) {
		parsed->given[letter] = 1;
		parsed->bad |= letter == '?';
		if (letter == 'c')
			parsed->call.conf = must(path_absolute(optarg));
		else if (letter == 's')
			parsed->call.service = optarg;
		else if (letter == 'm')
			must_succeed(strings_add(&parsed->call.module_arguments, optarg));
	}
	parsed->call.json = parsed->given['j'];
	parsed->call.dry_run = parsed->given['n'];
	parsed->call.has_service = parsed->given['s'];
	parsed->call.arguments = argv + optind + (optind < argc);
	parsed->call.count = (size_t)(argc - optind - (optind < argc));
}

static bool is_well_formed(const struct command *command, const struct parsed *parsed)
{
	for (size_t i = 0; i < COUNT(option_help); i++) {
		if (parsed->given[long_options[i].val] &&
		    !strchr(command->options, long_options[i].val)) {
			complain("'%s' takes no --%s", command->name, long_options[i].name);
			return false;
		}
	}
	return !parsed->bad && parsed->call.count >= command->least &&
	       parsed->call.count <= command->most;
}

static int run(int argc, char **argv)
{
	static struct parsed parsed = { .call = { .conf = POLICY_FILE, .service = "login" } };

	parse_options(argc, argv, &parsed);
	if (parsed.given['V'])
		return puts("assignctl (pam_assign) " PACKAGE_VERSION) < 0;
	if (optind == argc ? parsed.given['h'] : strcmp(argv[optind], "help") == 0)
		return help(parsed.call.count ? find_command(parsed.call.arguments[0]) : NULL);
	if (argc == 1) {
		help(NULL);
		return EXIT_USAGE;
	}
	const struct command *command = optind < argc ? find_command(argv[optind]) : NULL;
	if (!command) {
		complain("try 'assignctl --help'");
		return EXIT_USAGE;
	}
	if (parsed.given['h'])
		return help(command);
	if (!is_well_formed(command, &parsed)) {
		complain("usage: assignctl %s %s", command->name, command->operands);
		/* For getent(1), 2 means "not found". */
		return command->run == command_getent ? EXIT_FAULT : EXIT_USAGE;
	}
	if (command->root_only && geteuid() != 0)
		return complain("only root can run '%s'; try it with sudo", command->name);
	return command->run(&parsed.call);
}

int main(int argc, char **argv)
{
	setlocale(LC_CTYPE, "");
	int status = run(argc, argv);

	if (fflush(stdout) != 0 || ferror(stdout))
		return complain("cannot write the output");
	return status;
}
