// SPDX-License-Identifier: BSD-3-Clause
/* The PAM session module: items and arguments in, messages and a code out. */
#include <assign/login.h>
#include <errno.h>
#include <security/pam_ext.h>
#include <security/pam_modules.h>
#include <string.h>
#include <syslog.h>

#include "base/ascii.h"
#include "base/buffer.h"
#include "base/export.h"

#define DATA_NAME "pam_assign.login"

struct voice {
	pam_handle_t *pam;
	bool quiet;
};

static void speak(void *data, int priority, int for_user, const char *text)
{
	const struct voice *voice = data;

	pam_syslog(voice->pam, priority, "%s", text);
	if (for_user && !voice->quiet)
		pam_error(voice->pam, "%s", text);
}

/* Callers run this in forked children and at the true end alike, so it must undo nothing. */
static void forget(pam_handle_t *pam, void *data, int status)
{
	(void)pam;
	(void)status;
	assign_login_free(data);
}

static struct assign_login *remembered(pam_handle_t *pam)
{
	const void *data;

	return pam_get_data(pam, DATA_NAME, &data) == PAM_SUCCESS ? (struct assign_login *)data :
								    NULL;
}

static int configure(struct assign_login *login, struct voice *voice, int argc, const char **argv)
{
	unsigned flags = 0;
	int r = 0;

	for (int i = 0; r == 0 && i < argc; i++) {
		const char *value;

		if ((value = string_after(argv[i], "conf=")))
			r = assign_login_set_policy(login, value);
		else if ((value = string_after(argv[i], "rescue=")))
			r = assign_login_add_rescue_group(login, value);
		else if (strcmp(argv[i], "debug") == 0)
			flags |= ASSIGN_LOGIN_DEBUG;
		else if (strcmp(argv[i], "strict") == 0)
			flags |= ASSIGN_LOGIN_STRICT;
		else if (strcmp(argv[i], "quiet") == 0)
			voice->quiet = true;
		else
			pam_syslog(voice->pam, LOG_ERR, "unknown argument: %s", argv[i]);
	}
	assign_login_set_flags(login, flags);
	assign_login_set_log(login, speak, voice);
	return r;
}

static int new_login(pam_handle_t *pam, struct assign_login **login)
{
	const void *user = NULL, *service = NULL;

	pam_get_item(pam, PAM_USER, &user);
	pam_get_item(pam, PAM_SERVICE, &service);
	int r = assign_login_new(user, service, login);
	if (r < 0 || pam_set_data(pam, DATA_NAME, *login, forget) == PAM_SUCCESS)
		return r;
	assign_login_free(*login);
	return -ENOMEM;
}

static void publish_root(pam_handle_t *pam, const char *root)
{
	AUTO_FREE char *variable = string_printf("ASSIGN_ROOT=%s", root);

	if (!variable || pam_putenv(pam, variable) != PAM_SUCCESS)
		pam_syslog(pam, LOG_ERR, "cannot set ASSIGN_ROOT");
}

/* Only a refusal is a failure, so that no control flag lets an error lock root out. */
EXPORT int pam_sm_open_session(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	struct voice voice = { .pam = pam, .quiet = (unsigned)flags & PAM_SILENT };
	struct assign_login *login = remembered(pam);

	/* The module may be in the stack twice. */
	if (login && assign_login_get_root(login))
		return PAM_SUCCESS;
	int r = new_login(pam, &login);
	if (r < 0 || (r = configure(login, &voice, argc, argv)) < 0) {
		pam_syslog(pam, LOG_ERR, "nothing is assigned: %s", strerrordesc_np(-r));
		return PAM_SUCCESS;
	}
	r = assign_login_open(login);
	assign_login_set_log(login, NULL, NULL);
	if (assign_login_get_root(login))
		publish_root(pam, assign_login_get_root(login));
	/* Not PAM_SESSION_ERR, after which sudo runs the command all the same. */
	return r == ASSIGN_LOGIN_REFUSED ? PAM_PERM_DENIED : PAM_SUCCESS;
}

EXPORT int pam_sm_close_session(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	struct assign_login *login = remembered(pam);
	int r = login ? assign_login_close(login) : 0;

	(void)flags;
	(void)argc;
	(void)argv;
	if (r < 0)
		pam_syslog(pam, LOG_WARNING, "the assignments stay until this process ends: %s",
			   strerrordesc_np(-r));
	return PAM_SUCCESS;
}
