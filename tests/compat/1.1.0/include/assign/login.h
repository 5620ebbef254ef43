// SPDX-License-Identifier: BSD-3-Clause
/* Giving the calling process a user's assignments: what pam_assign.so does. */
#ifndef ASSIGN_LOGIN_H
#define ASSIGN_LOGIN_H

#ifdef __cplusplus
extern "C" {
#endif

struct assign_login;

enum assign_login_flag {
	ASSIGN_LOGIN_STRICT = 1 << 0, /* refuse if the policy or a profile cannot be read */
	ASSIGN_LOGIN_DEBUG = 1 << 1,  /* log every line */
};

#define ASSIGN_LOGIN_REFUSED 1

/* priority is syslog's. text is escaped; with for_user it is also meant for the user to see. */
typedef void assign_log_function(void *data, int priority, int for_user, const char *text);

/* Functions that return int give 0 or a negative errno, unless they say otherwise. */
int assign_login_new(const char *user, const char *service, struct assign_login **login);
/* Free memory and nothing else, so that it is safe after a fork. NULL is allowed. */
void assign_login_free(struct assign_login *login);

void assign_login_set_log(struct assign_login *login, assign_log_function *log, void *data);
void assign_login_set_flags(struct assign_login *login, unsigned flags);
/* Use the policy at this absolute path. */
int assign_login_set_policy(struct assign_login *login, const char *path);
/* Never refuse the members of this group. Without any call, those of sudo and wheel. */
int assign_login_add_rescue_group(struct assign_login *login, const char *group);
/*
 * Give the user's password, for lines with the option "password". It is not copied: it must last
 * until assign_login_open returns, and the caller should wipe it then. -E2BIG from 4 KiB on.
 */
int assign_login_set_password(struct assign_login *login, const char *password);

/*
 * Evaluate the policy and make the assignments. The calling thread, whose effective uid must be 0,
 * may get a new mount namespace. It is left no child and no descriptor.
 *
 * Returns 0 if the login may go on, ASSIGN_LOGIN_REFUSED if it must not, or a negative errno if it
 * may go on but nothing could be evaluated. In the last two cases everything was undone.
 */
int assign_login_open(struct assign_login *login);
/* The directory that holds the assignments, or NULL if nothing applied or the login is closed. */
const char *assign_login_get_root(const struct assign_login *login);
/*
 * Undo the assignments, which also happens when the opening process ends. Needs no privilege, and
 * does nothing if there are none. A thread that still has the privilege goes back to the mount
 * namespace that it came from.
 */
int assign_login_close(struct assign_login *login);

#ifdef __cplusplus
}
#endif
#endif
