// SPDX-License-Identifier: BSD-3-Clause
#include "session/opening.h"

#include <string.h>
#include <sys/socket.h>

#include "base/spawn.h"
#include "source/gather.h"

#define MILLISECONDS_BETWEEN_TRIES 100

/*
 * The keeper holds itself to the timeout; this is in case it cannot. It counts from the keeper's
 * last word, and the keeper speaks before each look-up in NSS.
 */
static usec_t deadline_from_now(const struct conversation *conversation)
{
	return clock_now() + 2 * conversation->policy->settings.timeout + 10 * SECOND;
}

static int relay_message(struct conversation *conversation, struct wire *wire)
{
	struct message said = { 0 };

	if (wire_decode(wire, message_codec, &said) == 0)
		conversation->relay(conversation->context, &said);
	free(said.text);
	return 0;
}

static int note_progress(struct conversation *conversation, struct wire *wire)
{
	unsigned has_required = 0;
	int r = wire_decode(wire, wire_unsigned_codec, &has_required);

	if (r < 0)
		return r;
	conversation->has_required = has_required;
	return 0;
}

static int give_namespace(struct conversation *conversation, struct wire *wire)
{
	AUTO(new_namespace_clear) struct new_namespace fresh = NEW_NAMESPACE_NONE;
	int r = note_progress(conversation, wire);

	if (r < 0)
		return r;
	namespace_enter(&conversation->back, conversation->namespace_id, &fresh);
	return wire_send(conversation->socket, LOGIN_NAMESPACE, new_namespace_codec, &fresh,
			 deadline_from_now(conversation));
}

static int change_directory(struct conversation *conversation, struct wire *wire)
{
	AUTO(new_directory_clear) struct new_directory directory = NEW_DIRECTORY_NONE;
	int r = wire_decode(wire, new_directory_codec, &directory);

	(void)conversation;
	if (r < 0)
		return r;
	if (directory.same >= 0 && fchdir(directory.same) == 0)
		return 0;
	return or_errno(fchdir(directory.empty));
}

/* The keeper only passes the pipe on, so the password is never in its memory. */
static int give_password(struct conversation *conversation, struct wire *wire)
{
	int ends[2];

	(void)wire;
	if (!conversation->password)
		return -EBADMSG;
	if (pipe2(ends, O_CLOEXEC) < 0)
		return -errno;
	AUTO_CLOSE int output = ends[0], input = ends[1];
	int r = fd_write_all(input, conversation->password, strlen(conversation->password));
	if (r < 0)
		return r;
	fd_close(&input);
	return wire_send(conversation->socket, LOGIN_PASSWORD, wire_fd_codec, &output,
			 deadline_from_now(conversation));
}

static int listen_to_keeper(struct conversation *conversation)
{
	static int (*const handlers[])(struct conversation *, struct wire *) = {
		[LOGIN_MESSAGE] = relay_message,  [LOGIN_PROGRESS] = note_progress,
		[LOGIN_APPLIES] = give_namespace, [LOGIN_DIRECTORY] = change_directory,
		[LOGIN_PASSWORD] = give_password,
	};

	for (;;) {
		AUTO(wire_clear) struct wire wire = { 0 };
		int type = wire_receive(conversation->socket, &wire, WIRE_LIMIT_ROOT,
					deadline_from_now(conversation));

		if (type < 0)
			return type;
		conversation->keeper_spoke = true;
		if (type == LOGIN_RESULT)
			return wire_decode(&wire, result_codec, conversation->result);
		if ((size_t)type >= COUNT(handlers) || !handlers[type])
			return -EBADMSG;
		int r = handlers[type](conversation, &wire);
		if (r < 0)
			return r;
	}
}

static int lose_touch(struct conversation *conversation, int error)
{
	return fault_system(&conversation->fault, error, "lost touch with " KEEPER);
}

static int talk_to_new_keeper(struct conversation *conversation, int process)
{
	struct fault *fault = &conversation->fault;
	struct identity *user = &conversation->policy->facts.user;

	fd_replace(&conversation->socket, spawn_detached(KEEPER, NULL));
	if (conversation->socket < 0)
		return fault_system(fault, conversation->socket, "cannot start " KEEPER);
	/* The groups are looked up only now, so that this overlaps the start of the keeper. */
	int r = identity_load_gids(user);
	if (r < 0)
		return fault_system(fault, r, "cannot look up '%s'", user->name);

	struct opening opening = { .policy = conversation->policy,
				   .debug = conversation->debug,
				   .pid = (unsigned)getpid(),
				   .process = process,
				   .revision = CALLER_REVISION,
				   .policy_file = (char *)conversation->policy_file,
				   .began = conversation->began,
				   .has_password = conversation->password };
	r = wire_send(conversation->socket, LOGIN_OPEN, opening_codec, &opening,
		      deadline_from_now(conversation));
	if (r < 0)
		return lose_touch(conversation, r);
	r = listen_to_keeper(conversation);
	if (r < 0)
		return lose_touch(conversation, r);
	return 0;
}

int conversation_run(struct conversation *conversation)
{
	if (geteuid() != 0)
		return fault_set(&conversation->fault, -EPERM, "the calling program is not root");
	AUTO_CLOSE int process = fd_for_process(getpid());
	if (process < 0)
		return fault_system(&conversation->fault, process,
				    "cannot watch this process (that needs Linux 5.12)");

	/*
	 * A keeper speaks as soon as it has started. In the middle of an upgrade, one of another
	 * release than the library ends without a word, so wait for the right one to be unpacked.
	 */
	usec_t deadline = clock_now() + conversation->policy->settings.timeout;
	for (;;) {
		int r = talk_to_new_keeper(conversation, process);
		bool hung_up = r == -ECONNRESET || r == -EPIPE;

		if (conversation->keeper_spoke)
			return r;
		if (!hung_up || clock_now() >= deadline) {
			conversation->has_required = gather_finds_required(conversation->policy);
			return r;
		}
		poll(NULL, 0, MILLISECONDS_BETWEEN_TRIES);
	}
}

int conversation_commit(struct conversation *conversation)
{
	int r = wire_send(conversation->socket, LOGIN_COMMIT, NULL, NULL, NEVER);

	return r < 0 ? lose_touch(conversation, r) : 0;
}

void conversation_roll_back(struct conversation *conversation)
{
	if (conversation->socket >= 0 && shutdown(conversation->socket, SHUT_WR) == 0)
		session_await_keeper(conversation->socket);
	namespace_leave(&conversation->back);
}

void conversation_clear(struct conversation *conversation)
{
	saved_namespace_clear(&conversation->back);
	fd_close(&conversation->socket);
}
