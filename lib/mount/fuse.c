// SPDX-License-Identifier: BSD-3-Clause
#include "mount/fuse.h"

#include <stdio.h>

#include "base/spawn.h"
#include "mount/calls.h"
#include "mount/serve.h"
#include "plan/method.h"

#define ASSIGNFS PKGLIBEXECDIR "/assignfs"

static int start(struct server *server, const struct plan *plan)
{
	const struct policy *policy = plan->policy;
	struct serve_setup setup = { .user = policy->facts.user,
				     .matrix_tree = policy->is.matrix_tree,
				     .keep = policy->is.keep,
				     .namespace = server->outer_namespace };
	AUTO_CLOSE int socket = spawn_detached(ASSIGNFS);
	int r = socket < 0 ? socket :
			     wire_send(socket, SERVE_SETUP, serve_setup_codec, &setup,
				       clock_now() + SECOND);

	if (r == 0)
		fd_replace(&server->socket, fd_take(&socket));
	return r;
}

/* The user can stop assignfs with a signal, so their own lines do not wait for its answer. */
static int hand_over(struct server *server, const struct plan *plan,
		     const struct serve_mount *request)
{
	usec_t deadline = clock_now() +
			  (plan->users_turn ? SECOND / 50 : plan->policy->is.timeout / 2 + SECOND);
	unsigned error = 0;
	int r = server->socket < 0 ? -EPIPE :
				     wire_send(server->socket, SERVE_MOUNT, serve_mount_codec,
					       request, deadline);

	if ((r == -EPIPE || r == -ECONNRESET) && (r = start(server, plan)) == 0)
		r = wire_send(server->socket, SERVE_MOUNT, serve_mount_codec, request, deadline);
	if (r == 0 && request->answer &&
	    (r = wire_expect(server->socket, SERVE_READY, wire_unsigned_codec, &error, deadline)) <
		    0)
		fd_close(&server->socket); /* a late answer would be taken for the next one */
	return r < 0 ? r : -(int)error;
}

/* A FUSE mount inherits nothing from its source, as a bind mount would. */
static int inherited_attributes(struct mounts *mounts, int source)
{
	const struct mount_entry *entry;
	int r = mounts_find_under(mounts, source, &entry);

	if (r < 0)
		return r;
	return (mount_has_option(entry->options, "noexec") ? MOUNT_ATTR_NOEXEC : 0) |
	       (mount_has_option(entry->options, "nosymfollow") ? MOUNT_ATTR_NOSYMFOLLOW : 0);
}

static int new_mount(int device, const struct identity *user, bool directory, unsigned attributes)
{
	char fd[16], uid[16], gid[16];
	/* allow_other is for root; assignfs itself turns all others away. */
	const char *const options[] = {
		"source",      "assignfs", "subtype",  "assignfs",
		"fd",	       fd,	   "rootmode", directory ? "40000" : "100000",
		"user_id",     uid,	   "group_id", gid,
		"allow_other", NULL,	   NULL
	};

	snprintf(fd, sizeof(fd), "%d", device);
	snprintf(uid, sizeof(uid), "%u", user->uid);
	snprintf(gid, sizeof(gid), "%u", user->gid);
	return mount_new("fuse", options, attributes);
}

int server_mount(struct server *server, struct plan *plan, struct assignment *assignment,
		 unsigned attributes, struct fault *fault)
{
	AUTO_CLOSE int device = method_open_fuse(fault);

	if (device < 0)
		return device;
	int r = inherited_attributes(&plan->guard.mounts, assignment->fd);
	AUTO_CLOSE int source = r < 0 ? r : mount_copy(assignment->fd, attributes);
	AUTO_CLOSE int mount = source < 0 ?
				       source :
				       new_mount(device, &plan->policy->facts.user,
						 assignment->directory, attributes | (unsigned)r);
	if (mount < 0)
		return fault_system(fault, mount, "cannot mount assignfs");

	struct serve_mount request = { .serial = assignment->serial = ++server->last_serial,
				       .rights = assignment->rights,
				       .stored = assignment->stored,
				       .granted = assignment->granted,
				       .answer = !plan->users_turn,
				       .device = device,
				       .source = source };
	if ((r = hand_over(server, plan, &request)) < 0)
		return fault_system(fault, r, "cannot start " ASSIGNFS);
	return fd_take(&mount);
}

void server_revoke(struct server *server, unsigned serial)
{
	if (server->socket >= 0)
		wire_send(server->socket, SERVE_REVOKE, wire_unsigned_codec, &serial, clock_now());
}
