// SPDX-License-Identifier: BSD-3-Clause
/*
 * The PAM session module: items and arguments in, messages and a code out.
 *
 * It uses only what libassign has exported since its first release. A module that does not load
 * fails the login, root's too, and during an upgrade it can meet an older or a newer library.
 */
#include <assign/login.h>
#include <errno.h>
#include <limits.h>
#include <security/pam_ext.h>
#include <security/pam_modules.h>
#include <security/pam_modutil.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <syslog.h>

#include "password.h"
#include "session/rescue_groups.h"

#define DATA_NAME "pam_assign.login"

/* One line of a stack. Reading it allocates nothing, so that strict holds whatever else fails. */
struct call {
	pam_handle_t *pam;
	int argc;
	const char **argv;
	const char *user, *service, *conf;
	unsigned flags;
	bool quiet, close_only;
	bool holds_back; /* messages for the user, until it is known whether the login goes on */
	char *held;
};

/* What the handle keeps from the open to the close. */
struct kept {
	struct assign_login *login;
	char *conf;
	unsigned flags;
};

static const char *value_of(const char *argument, const char *key)
{
	return strncmp(argument, key, strlen(key)) == 0 ? argument + strlen(key) : NULL;
}

static struct call read_call(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	struct call call = { pam, argc, argv, .conf = "", .quiet = (unsigned)flags & PAM_SILENT };
	const void *user = NULL, *service = NULL;

	pam_get_item(pam, PAM_USER, &user);
	pam_get_item(pam, PAM_SERVICE, &service);
	call.user = user;
	call.service = service;
	for (int i = 0; i < argc; i++) {
		if (value_of(argv[i], "conf="))
			call.conf = argv[i];
		else if (strcmp(argv[i], "debug") == 0)
			call.flags |= ASSIGN_LOGIN_DEBUG;
		else if (strcmp(argv[i], "strict") == 0)
			call.flags |= ASSIGN_LOGIN_STRICT;
		else if (strcmp(argv[i], "quiet") == 0)
			call.quiet = true;
		else if (strcmp(argv[i], "close") == 0)
			call.close_only = true;
		else if (!value_of(argv[i], "rescue="))
			pam_syslog(pam, LOG_ERR, "unknown argument: %s", argv[i]);
	}
	return call;
}

/*
 * When a session is refused, sshd writes our messages to the command's standard output, where sftp,
 * scp and rsync take them for corrupt data. Otherwise it shows them only to interactive logins.
 */
static bool caller_is_sshd(pam_handle_t *pam)
{
	const void *terminal = NULL;
	char name[16] = "";

	pam_get_item(pam, PAM_TTY, &terminal);
	prctl(PR_GET_NAME, name);
	return (terminal && strcmp(terminal, "ssh") == 0) || value_of(name, "sshd");
}

static void hold_back(struct call *call, const char *text)
{
	char *joined;

	if (asprintf(&joined, "%s%s\n", call->held ? call->held : "", text) < 0)
		return;
	free(call->held);
	call->held = joined;
}

static void speak(void *data, int priority, int for_user, const char *text)
{
	struct call *call = data;

	pam_syslog(call->pam, priority, "%s", text);
	if (!for_user || call->quiet)
		return;
	if (call->holds_back)
		hold_back(call, text);
	else
		pam_error(call->pam, "%s", text);
}

static void speak_what_is_held(struct call *call)
{
	for (char *rest = call->held; rest && *rest;)
		pam_error(call->pam, "%s", strsep(&rest, "\n"));
}

/* Callers run this in forked children and at the true end alike, so it must undo nothing. */
static void forget(pam_handle_t *pam, void *data, int status)
{
	struct kept *kept = data;

	(void)pam;
	(void)status;
	assign_login_free(kept->login);
	free(kept->conf);
	free(kept);
}

static const struct kept *remembered(pam_handle_t *pam)
{
	const void *data;

	return pam_get_data(pam, DATA_NAME, &data) == PAM_SUCCESS ? data : NULL;
}

static int configure(struct assign_login *login, const struct call *call)
{
	int r = *call->conf ? assign_login_set_policy(login, value_of(call->conf, "conf=")) : 0;

	for (int i = 0; r == 0 && i < call->argc; i++) {
		const char *group = value_of(call->argv[i], "rescue=");

		if (group)
			r = assign_login_add_rescue_group(login, group);
	}
	assign_login_set_flags(login, call->flags);
	return r;
}

static int new_login(const struct call *call, struct assign_login **login)
{
	struct kept *kept = calloc(1, sizeof(*kept));

	if (!kept)
		return -ENOMEM;
	if (pam_set_data(call->pam, DATA_NAME, kept, forget) != PAM_SUCCESS) {
		free(kept);
		return -ENOMEM;
	}
	kept->flags = call->flags;
	kept->conf = strdup(call->conf);
	if (!kept->conf)
		return -ENOMEM;
	int r = assign_login_new(call->user, call->service, &kept->login);
	if (r < 0)
		return r;
	*login = kept->login;
	return configure(kept->login, call);
}

/*
 * Who is never refused, for when the library could not even make a login. Otherwise refusal_decide
 * says so, but that is private to the library, and the module may not link it.
 */
static bool is_exempt(const struct call *call)
{
	static const char *const defaults[] = { DEFAULT_RESCUE_GROUPS, NULL };
	const struct passwd *entry = pam_modutil_getpwnam(call->pam, call->user);
	bool has_groups = false;

	if (entry ? entry->pw_uid == 0 : strcmp(call->user, "root") == 0)
		return true;
	for (int i = 0; i < call->argc; i++) {
		const char *group = value_of(call->argv[i], "rescue=");

		if (group && pam_modutil_user_in_group_nam_nam(call->pam, call->user, group))
			return true;
		has_groups |= group != NULL;
	}
	if (has_groups)
		return false;
	for (const char *const *group = defaults; *group; group++)
		if (pam_modutil_user_in_group_nam_nam(call->pam, call->user, *group))
			return true;
	return false;
}

/* There is not even a login to ask, as when whoever runs su has left it too little memory. */
static int fail_early(struct call *call, int error)
{
	pam_syslog(call->pam, LOG_ERR, "nothing is assigned: %s", strerrordesc_np(-error));
	if (!(call->flags & ASSIGN_LOGIN_STRICT) || !call->user || !call->service)
		return PAM_SUCCESS;
	if (is_exempt(call)) {
		speak(call, LOG_ERR, true,
		      "the policy could not be read; the login goes on, since administrators are "
		      "never refused");
		return PAM_SUCCESS;
	}
	speak(call, LOG_ERR, true, "login refused: the policy could not be read");
	return PAM_PERM_DENIED;
}

/* The module may be in the stack twice, but a process has room for one login's assignments. */
static void tell_what_is_ignored(const struct call *call, const struct kept *first)
{
	if (strcmp(call->conf, first->conf) != 0)
		pam_syslog(call->pam, LOG_ERR,
			   "this line's policy (%s) is ignored, since an earlier line has made the "
			   "assignments; have one line, with one conf=",
			   *call->conf ? call->conf : "the default");
	if (call->flags & ~first->flags & ASSIGN_LOGIN_STRICT)
		pam_syslog(call->pam, LOG_ERR,
			   "'strict' is ignored, since an earlier line has made the assignments; "
			   "move it to that line");
}

static void publish_root(pam_handle_t *pam, const char *root)
{
	char variable[sizeof("ASSIGN_ROOT=") + PATH_MAX];

	snprintf(variable, sizeof(variable), "ASSIGN_ROOT=%s", root);
	if (pam_putenv(pam, variable) != PAM_SUCCESS)
		pam_syslog(pam, LOG_ERR, "cannot set ASSIGN_ROOT");
}

static int open_session(struct call *call)
{
	struct assign_login *login = NULL;
	int r = new_login(call, &login);

	if (r < 0)
		return fail_early(call, r);
	password_lend(call->pam, call->user, login);
	assign_login_set_log(login, speak, call);
	r = assign_login_open(login);
	assign_login_set_log(login, NULL, NULL);
	if (assign_login_get_root(login))
		publish_root(call->pam, assign_login_get_root(login));
	/* Not PAM_SESSION_ERR, after which sudo runs the command all the same. */
	return r == ASSIGN_LOGIN_REFUSED ? PAM_PERM_DENIED : PAM_SUCCESS;
}

/* Only a refusal is a failure, so that no control flag lets an error lock root out. */
int pam_sm_open_session(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	struct call call = read_call(pam, flags, argc, argv);
	const struct kept *first = remembered(pam);

	if (call.close_only)
		return PAM_SUCCESS;
	if (first && first->login && assign_login_get_root(first->login)) {
		tell_what_is_ignored(&call, first);
		password_wipe(pam);
		return PAM_SUCCESS;
	}
	call.holds_back = caller_is_sshd(pam);
	int result = open_session(&call);
	password_wipe(pam);
	if (result == PAM_SUCCESS)
		speak_what_is_held(&call);
	free(call.held);
	return result;
}

/* Whichever line comes first logs out, with "close" or without. */
int pam_sm_close_session(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	struct call call = { .pam = pam, .quiet = true };
	const struct kept *kept = remembered(pam);

	(void)flags;
	(void)argc;
	(void)argv;
	if (!kept || !kept->login)
		return PAM_SUCCESS;
	assign_login_set_log(kept->login, speak, &call);
	int r = assign_login_close(kept->login);
	assign_login_set_log(kept->login, NULL, NULL);
	if (r < 0)
		pam_syslog(pam, LOG_WARNING, "the assignments stay until this process ends: %s",
			   strerrordesc_np(-r));
	return PAM_SUCCESS;
}
