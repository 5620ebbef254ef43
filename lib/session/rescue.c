// SPDX-License-Identifier: BSD-3-Clause
#include "session/rescue.h"

#include <string.h>

int rescue_covers(struct identity *user, const struct strings *groups)
{
	static char *const defaults[] = { "sudo", "wheel" };
	char *const *names = groups->count ? groups->items : defaults;
	size_t count = groups->count ? groups->count : COUNT(defaults);
	int r = identity_load(user);

	if (r < 0)
		return strcmp(user->name, "root") == 0 ? 1 : r;
	if (user->uid == 0)
		return 1;
	for (size_t i = 0; i < count; i++) {
		int member = identity_is_member(user, names[i]);

		if (member > 0)
			return 1;
		if (member < 0)
			r = member;
	}
	return r;
}

bool rescue_exempts(struct identity *user, const struct strings *groups, bool strict)
{
	int r = rescue_covers(user, groups);

	/* A user who does not exist is left to other modules. */
	if (r == -ESRCH)
		return true;
	/* NSS cannot say whether this is an administrator. */
	if (r < 0)
		return !strict;
	return r > 0;
}

void rescue_explain(bool kept, const char *reason, const char *user, const char *service,
		    struct fault *message)
{
	if (kept)
		fault_set(message, 0,
			  "%s; the login goes on, since administrators are never refused", reason);
	else
		fault_set(message, 0, "login refused: %s", reason);
	fault_set(message, 0, "%s (user %.100s, service %.100s)", message->text, user, service);
}
