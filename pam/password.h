// SPDX-License-Identifier: BSD-3-Clause
/* The password that the user has logged in with, from the auth line to the session line. */
#pragma once

#include <assign/login.h>
#include <security/pam_modules.h>

/* Give it to the login, if the account that authenticated is user. */
void password_lend(pam_handle_t *pam, const char *user, struct assign_login *login);
void password_wipe(pam_handle_t *pam);
