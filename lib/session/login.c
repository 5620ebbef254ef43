// SPDX-License-Identifier: BSD-3-Clause
/*
 * The part of a login that runs in the caller: read the policy, start a keeper, give it a
 * namespace to work in, and decide whether to refuse. Profiles are the keeper's business.
 */
#include <assign/login.h>

#include <string.h>
#include <syslog.h>

#include "base/spawn.h"
#include "base/text.h"
#include "session/opening.h"
#include "session/refusal.h"

struct assign_login {
	struct policy policy;
	char *policy_file;
	struct strings rescue;
	const char *password; /* the caller's own copy */
	unsigned flags;
	assign_log_function *log;
	void *log_data;
	bool opened;
	struct result result;
	struct namespace_id namespace_id;
};

int assign_login_new(const char *user, const char *service, struct assign_login **login)
{
	if (!user || !service)
		return -EINVAL;
	struct assign_login *fresh = calloc(1, sizeof(*fresh));
	if (!fresh)
		return -ENOMEM;
	int r = policy_init(&fresh->policy, user, service);
	if (r < 0) {
		assign_login_free(fresh);
		return r;
	}
	*login = fresh;
	return 0;
}

void assign_login_free(struct assign_login *login)
{
	if (!login)
		return;
	policy_clear(&login->policy);
	strings_clear(&login->rescue);
	free(login->policy_file);
	free(login->result.root);
	free(login);
}

void assign_login_set_log(struct assign_login *login, assign_log_function *log, void *data)
{
	login->log = log;
	login->log_data = data;
}

void assign_login_set_flags(struct assign_login *login, unsigned flags)
{
	login->flags = flags;
}

int assign_login_set_policy(struct assign_login *login, const char *path)
{
	char *copy = strdup(path);

	if (!copy)
		return -ENOMEM;
	free(login->policy_file);
	login->policy_file = copy;
	return 0;
}

int assign_login_add_rescue_group(struct assign_login *login, const char *group)
{
	return strings_add(&login->rescue, group);
}

int assign_login_set_password(struct assign_login *login, const char *password)
{
	/* It is written to a pipe that nobody reads yet. */
	if (password && strlen(password) >= PIPE_BUF)
		return -E2BIG;
	login->password = password;
	return 0;
}

const char *assign_login_get_root(const struct assign_login *login)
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

static void relay_message(void *login, const struct message *said)
{
	say(login, (int)said->priority, said->for_user, said->text);
}

/* Log what has gone wrong. Returns ASSIGN_LOGIN_REFUSED, or else error. */
static int judge(struct assign_login *login, struct conversation *conversation, int error)
{
	struct facts *facts = &login->policy.facts;
	struct refusal_grounds grounds = {
		.required_failed = login->result.required_failed,
		.incomplete = login->result.incomplete,
		.strict = login->flags & ASSIGN_LOGIN_STRICT,
		.rescue_groups = &login->rescue,
	};
	struct fault message;

	if (error < 0) {
		fault_set(&message, 0, "nothing is assigned: %.500s (user %.100s, service %.100s)",
			  conversation->fault.text, facts->user.name, facts->service);
		say(login, LOG_ERR, false, message.text);
		grounds.incomplete = true;
		/* If the keeper has failed, so has every required line that it spoke of. */
		grounds.required_failed = conversation->has_required;
	}
	enum assign_plan_verdict verdict = refusal_decide(&grounds, &facts->user);
	if (verdict == ASSIGN_PLAN_REFUSED || verdict == ASSIGN_PLAN_RESCUED) {
		refusal_explain(&grounds, verdict, facts->user.name, facts->service, &message);
		say(login, LOG_ERR, true, message.text);
	}
	return verdict == ASSIGN_PLAN_REFUSED ? ASSIGN_LOGIN_REFUSED : error;
}

static int evaluate(struct assign_login *login, struct conversation *conversation)
{
	int r = policy_load(&login->policy, conversation->policy_file, &conversation->fault);

	if (r < 0 || !policy_has_sources(&login->policy))
		return r;
	return conversation_run(conversation);
}

int assign_login_open(struct assign_login *login)
{
	AUTO(conversation_clear)
	struct conversation conversation = { .policy = &login->policy,
					     .policy_file = login->policy_file ?
								    login->policy_file :
								    POLICY_FILE,
					     .began = clock_now(),
					     .debug = login->flags & ASSIGN_LOGIN_DEBUG,
					     .password = TAKE(login->password),
					     .relay = relay_message,
					     .context = login,
					     .result = &login->result,
					     .namespace_id = &login->namespace_id,
					     CONVERSATION_NONE };

	if (login->opened)
		return -EALREADY;
	login->opened = true;

	int r = evaluate(login, &conversation);
	r = judge(login, &conversation, r);
	if (r == 0 && login->result.root) {
		r = conversation_commit(&conversation);
		if (r < 0)
			r = judge(login, &conversation, r);
	}
	if (r != 0) {
		conversation_roll_back(&conversation);
		free(TAKE(login->result.root));
	} else if (!login->result.mounted) {
		namespace_leave(&conversation.back);
	}
	return r;
}

/* Have a new keeper clear up after one that was killed. */
static int clean_up(const char *id)
{
	AUTO_CLOSE int socket = spawn_detached(KEEPER, NULL);

	if (socket < 0)
		return socket;
	int r = wire_send(socket, LOGIN_CLEAN_UP, session_id_codec, id, NEVER);
	if (r < 0)
		return r;
	return session_await_keeper(socket);
}

static int log_out(const struct result *result, struct saved_namespace *back)
{
	int r = session_request_end(result->id, result->token, LOGIN_CLOSE, back);

	if (r == -ECONNREFUSED && geteuid() == 0)
		return clean_up(result->id);
	/* ENOENT: it was ended already. */
	return r == -ENOENT ? 0 : r;
}

int assign_login_close(struct assign_login *login)
{
	AUTO(saved_namespace_clear) struct saved_namespace back = SAVED_NAMESPACE_NONE;
	struct fault message;

	if (!login->result.root)
		return 0;
	free(TAKE(login->result.root));
	int r = log_out(&login->result, &back);

	int stays = namespace_return(&login->namespace_id, &back);
	if (stays < 0) {
		fault_system(&message, stays, "this process stays in the namespace of login %s",
			     login->result.id);
		say(login, LOG_WARNING, false, message.text);
	}
	return r;
}
