// SPDX-License-Identifier: BSD-3-Clause
/*
 * The part of a login that runs in the caller: read the policy, start a keeper, give it a
 * namespace to work in, and decide whether to refuse. Profiles are the keeper's business.
 */
#include <assign/login.h>

#include <string.h>
#include <sys/socket.h>
#include <syslog.h>

#include "base/export.h"
#include "base/spawn.h"
#include "base/text.h"
#include "session/namespace.h"
#include "session/rescue.h"

struct assign_login {
	struct policy policy;
	char *policy_file;
	struct strings rescue;
	unsigned flags;
	assign_log_function *log;
	void *log_data;
	bool opened;
	struct result result;
};

/* One conversation with a keeper. */
struct attempt {
	struct assign_login *login;
	int socket;
	struct way_back back;
	bool has_required;
	struct fault fault;
};

EXPORT int assign_login_new(const char *user, const char *service, struct assign_login **login)
{
	struct assign_login *fresh = user && service ? calloc(1, sizeof(*fresh)) : NULL;
	int r = fresh		? policy_init(&fresh->policy, user, service) :
		user && service ? -ENOMEM :
				  -EINVAL;

	if (r < 0)
		assign_login_free(fresh);
	else
		*login = fresh;
	return r;
}

EXPORT void assign_login_free(struct assign_login *login)
{
	if (!login)
		return;
	policy_clear(&login->policy);
	strings_clear(&login->rescue);
	free(login->policy_file);
	free(login->result.root);
	free(login);
}

EXPORT void assign_login_set_log(struct assign_login *login, assign_log_function *log, void *data)
{
	login->log = log;
	login->log_data = data;
}

EXPORT void assign_login_set_flags(struct assign_login *login, unsigned flags)
{
	login->flags = flags;
}

EXPORT int assign_login_set_policy(struct assign_login *login, const char *path)
{
	char *copy = strdup(path);

	if (!copy)
		return -ENOMEM;
	free(login->policy_file);
	login->policy_file = copy;
	return 0;
}

EXPORT int assign_login_add_rescue_group(struct assign_login *login, const char *group)
{
	return strings_add(&login->rescue, group);
}

EXPORT const char *assign_login_get_root(const struct assign_login *login)
{
	return login->result.root;
}

static void say(const struct assign_login *login, int priority, bool for_user, const char *text)
{
	char escaped[ESCAPED_SIZE(sizeof(struct fault))];

	text_escape(text, strnlen(text, sizeof(struct fault)), escaped);
	if (login->log)
		login->log(login->log_data, priority, for_user, escaped);
}

static int relay_notice(const struct assign_login *login, struct wire *wire)
{
	struct notice notice = { 0 };

	if (wire_decode(wire, notice_codec, &notice) == 0)
		say(login, (int)notice.priority, notice.for_user, notice.text);
	free(notice.text);
	return 0;
}

static int give_namespace(struct attempt *attempt, struct wire *wire, usec_t deadline)
{
	struct new_namespace fresh;
	unsigned has_required = 0;
	int r = wire_decode(wire, wire_unsigned_codec, &has_required);

	if (r < 0)
		return r;
	attempt->has_required = has_required;
	namespace_enter(&attempt->back, &fresh);
	r = wire_send(attempt->socket, LOGIN_NAMESPACE, new_namespace_codec, &fresh, deadline);
	fd_close(&fresh.namespace);
	fd_close(&fresh.top);
	return r;
}

static int listen_to_keeper(struct attempt *attempt, usec_t deadline)
{
	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		int r = wire_receive(attempt->socket, &wire, WIRE_LIMIT_ROOT, deadline);

		if (r == LOGIN_RESULT)
			return wire_decode(&wire, result_codec, &attempt->login->result);
		if (r == LOGIN_NOTICE)
			r = relay_notice(attempt->login, &wire);
		else if (r == LOGIN_APPLIES)
			r = give_namespace(attempt, &wire, deadline);
		else if (r >= 0)
			r = -EBADMSG;
		if (r < 0)
			return r;
	}
}

static int converse(struct attempt *attempt)
{
	struct policy *policy = &attempt->login->policy;
	/* The keeper holds itself to the timeout; this is in case it cannot. */
	usec_t deadline = clock_now() + 2 * policy->is.timeout + 10 * SECOND;
	AUTO_CLOSE int process = fd_for_process(getpid());
	struct opening opening = { policy, attempt->login->flags & ASSIGN_LOGIN_DEBUG,
				   (unsigned)getpid(), process };

	if (geteuid() != 0)
		return fault_set(&attempt->fault, -EPERM, "the calling program is not root");
	if (process < 0)
		return fault_system(&attempt->fault, process,
				    "cannot watch this process (that needs Linux 5.12)");
	if ((attempt->socket = spawn_detached(KEEPER)) < 0)
		return fault_system(&attempt->fault, attempt->socket, "cannot start " KEEPER);
	/* Now, while the keeper is being loaded. */
	int r = identity_load_gids(&policy->facts.user);
	if (r < 0)
		return fault_system(&attempt->fault, r, "cannot look up '%s'",
				    policy->facts.user.name);
	if ((r = wire_send(attempt->socket, LOGIN_OPEN, opening_codec, &opening, deadline)) < 0 ||
	    (r = listen_to_keeper(attempt, deadline)) < 0)
		return fault_system(&attempt->fault, r, "lost touch with " KEEPER);
	return 0;
}

static bool refuse(struct assign_login *login, const char *reason)
{
	int rescued = rescue_covers(&login->policy.facts.user, &login->rescue);
	struct fault message;

	/* In doubt, only strict prefers locking an administrator out to letting a user in. */
	if (rescued < 0)
		rescued = !(login->flags & ASSIGN_LOGIN_STRICT) || rescued == -ESRCH;
	fault_set(&message, 0,
		  rescued ? "%s; the login goes on, since administrators are never refused" :
			    "login refused: %s",
		  reason);
	say(login, LOG_ERR, true, message.text);
	return !rescued;
}

static void roll_back(struct attempt *attempt)
{
	if (attempt->socket >= 0 && shutdown(attempt->socket, SHUT_WR) == 0)
		session_await_keeper(attempt->socket);
	namespace_leave(&attempt->back);
	free(TAKE(attempt->login->result.root));
}

static int judge(struct attempt *attempt, int error)
{
	struct assign_login *login = attempt->login;
	const char *reason = NULL;

	if (error < 0) {
		fault_set(&attempt->fault, 0, "nothing is assigned: %s", attempt->fault.text);
		say(login, LOG_ERR, false, attempt->fault.text);
	}
	if (login->flags & ASSIGN_LOGIN_STRICT && (error < 0 || login->result.incomplete))
		reason = "the policy or one of its profiles could not be read";
	if (error < 0 ? attempt->has_required : login->result.required_failed)
		reason = "a required assignment could not be made";
	return reason && refuse(login, reason) ? ASSIGN_LOGIN_REFUSED : error;
}

EXPORT int assign_login_open(struct assign_login *login)
{
	struct attempt attempt = { .login = login, .socket = -1, .back = WAY_BACK_NONE };

	if (login->opened)
		return -EALREADY;
	login->opened = true;
	int r = policy_load(&login->policy, login->policy_file ? login->policy_file : POLICY_FILE,
			    &attempt.fault);
	if (r == 0 && policy_has_sources(&login->policy))
		r = converse(&attempt);
	r = judge(&attempt, r);
	if (r == 0 && login->result.root &&
	    (r = wire_send(attempt.socket, LOGIN_COMMIT, NULL, NULL, NEVER)) < 0)
		r = judge(&attempt, fault_system(&attempt.fault, r, "lost touch with " KEEPER));
	if (r != 0)
		roll_back(&attempt);
	else if (!login->result.mounted)
		namespace_leave(&attempt.back);
	way_back_clear(&attempt.back);
	fd_close(&attempt.socket);
	return r;
}

static int reap(const char *id)
{
	AUTO_CLOSE int socket = spawn_detached(KEEPER);
	int r = socket < 0 ? socket : wire_send(socket, LOGIN_REAP, session_id_codec, id, NEVER);

	return r < 0 ? r : session_await_keeper(socket);
}

EXPORT int assign_login_close(struct assign_login *login)
{
	if (!login->result.root)
		return 0;
	free(TAKE(login->result.root));
	int r = session_request_end(login->result.id, login->result.token, LOGIN_CLOSE);
	if (r == -ECONNREFUSED && geteuid() == 0)
		return reap(login->result.id);
	/* ENOENT: it was ended already. */
	return r == -ENOENT ? 0 : r;
}
