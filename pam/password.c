// SPDX-License-Identifier: BSD-3-Clause
/* The auth and password lines only listen. They never prompt, and never decide anything. */
#include "password.h"

#include <dlfcn.h>
#include <security/pam_ext.h>
#include <security/pam_modutil.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#define DATA_NAME "pam_assign.password"

struct secret {
	char *user, *password;
};

static void wipe(pam_handle_t *pam, void *data, int status)
{
	struct secret *secret = data;

	(void)pam;
	(void)status;
	if (secret->password)
		explicit_bzero(secret->password, strlen(secret->password));
	free(secret->password);
	free(secret->user);
	free(secret);
}

static const struct secret *kept_secret(pam_handle_t *pam)
{
	const void *data;

	return pam_get_data(pam, DATA_NAME, &data) == PAM_SUCCESS ? data : NULL;
}

void password_wipe(pam_handle_t *pam)
{
	if (kept_secret(pam))
		pam_set_data(pam, DATA_NAME, NULL, NULL);
}

/* libpam wipes its own copy when this stack ends. That of an earlier try is dropped. */
static void keep(pam_handle_t *pam)
{
	const void *user = NULL, *password = NULL;

	password_wipe(pam);
	pam_get_item(pam, PAM_USER, &user);
	pam_get_item(pam, PAM_AUTHTOK, &password);
	if (!user || !password || !*(const char *)password)
		return;
	struct secret *secret = malloc(sizeof(*secret));
	if (!secret)
		return;
	*secret = (struct secret){ strdup(user), strdup(password) };
	if (!secret->user || !secret->password ||
	    pam_set_data(pam, DATA_NAME, secret, wipe) != PAM_SUCCESS)
		wipe(pam, secret, 0);
}

/* A module may have changed PAM_USER to the directory's spelling. sudo changes it to its target. */
static bool is_same_account(pam_handle_t *pam, const char *one, const char *other)
{
	if (strcmp(one, other) == 0)
		return true;
	const struct passwd *first = pam_modutil_getpwnam(pam, one);
	const struct passwd *second = pam_modutil_getpwnam(pam, other);
	return first && second && strcmp(first->pw_name, second->pw_name) == 0;
}

void password_lend(pam_handle_t *pam, const char *user, struct assign_login *login)
{
	const struct secret *secret = kept_secret(pam);

	if (!secret || !is_same_account(pam, secret->user, user))
		return;
	/* Looked up, since the module must load with a library that is too old to have it. */
	__typeof__(assign_login_set_password) *set =
		dlsym(RTLD_DEFAULT, "assign_login_set_password");
	if (!set || set(login, secret->password) < 0)
		pam_syslog(pam, LOG_WARNING, "the password cannot be passed on to volumes");
}

int pam_sm_authenticate(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	(void)flags;
	(void)argc;
	(void)argv;
	keep(pam);
	return PAM_IGNORE;
}

int pam_sm_setcred(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	(void)pam;
	(void)flags;
	(void)argc;
	(void)argv;
	return PAM_IGNORE;
}

int pam_sm_chauthtok(pam_handle_t *pam, int flags, int argc, const char **argv)
{
	(void)argc;
	(void)argv;
	if (flags & PAM_UPDATE_AUTHTOK)
		keep(pam);
	return PAM_IGNORE;
}
