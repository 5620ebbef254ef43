// SPDX-License-Identifier: BSD-3-Clause
#include "session/refusal.h"

#include <string.h>

#include "session/rescue_groups.h"

/* Returns 1, 0, or a negative errno if NSS cannot say. */
static int is_administrator(struct identity *user, const struct strings *groups)
{
	static char *const defaults[] = { DEFAULT_RESCUE_GROUPS };
	bool has_groups = groups && groups->count;
	char *const *names = has_groups ? groups->items : defaults;
	size_t count = has_groups ? groups->count : COUNT(defaults);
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

/* In doubt, only strict prefers locking an administrator out to letting a user in. */
static bool is_exempt(const struct refusal_grounds *grounds, struct identity *user)
{
	int r = is_administrator(user, grounds->rescue_groups);

	/* A user who does not exist is left to other modules. */
	if (r == -ESRCH)
		return true;
	/* NSS cannot say whether this is an administrator. */
	if (r < 0)
		return !grounds->strict;
	return r > 0;
}

enum assign_plan_verdict refusal_decide(const struct refusal_grounds *grounds,
					struct identity *user)
{
	if (grounds->required_failed || (grounds->incomplete && grounds->strict))
		return is_exempt(grounds, user) ? ASSIGN_PLAN_RESCUED : ASSIGN_PLAN_REFUSED;
	return grounds->incomplete ? ASSIGN_PLAN_REFUSED_IF_STRICT : ASSIGN_PLAN_ADMITTED;
}

void refusal_explain(const struct refusal_grounds *grounds, enum assign_plan_verdict verdict,
		     const char *user, const char *service, struct fault *message)
{
	const char *reason = "the policy or one of its profiles could not be read";

	if (grounds->required_failed)
		reason = "a required assignment could not be made";
	if (verdict == ASSIGN_PLAN_RESCUED)
		fault_set(message, 0,
			  "%s; the login goes on, since administrators are never refused", reason);
	else
		fault_set(message, 0, "login refused: %s", reason);
	fault_set(message, 0, "%s (user %.100s, service %.100s)", message->text, user, service);
}
