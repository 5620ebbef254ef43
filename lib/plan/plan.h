// SPDX-License-Identifier: BSD-3-Clause
/* A login's assignments, in the order of their lines. */
#pragma once

#include "plan/assignment.h"
#include "policy/policy.h"
#include "trust/guard.h"
#include "volume/volume.h"

/* Whoever mounts the volumes of a plan. */
struct volume_callback {
	/* Returns a mount of the volume that is attached where only root can reach it. */
	int (*supply)(void *context, const struct line *line, const struct volume *volume,
		      struct fault *fault);
	void *context;
};

#define VOLUME_IS_NOT_MOUNTED (-ENOMEDIUM) /* a dry run goes on as if it were */
#define VOLUME_COMES_LATER (-EINPROGRESS)  /* the line is to be skipped; the fault says why */

struct plan {
	struct policy *policy;
	struct guard guard;
	bool dry;				/* create nothing */
	bool users_turn;			/* all lines from now on are the user's */
	int mount_error;			/* why nothing can be mounted, or 0 */
	struct volume_callback volume_callback; /* a dry run needs none */

	struct assignment **items;
	size_t count;
	void *by_name;
	struct assignment *removed; /* the last one, for whoever has to undo it */
	struct strings declined;    /* the names of administrators' that the user has cancelled */

	struct mount_limit {
		size_t used;   /* the mounts of the items */
		size_t others; /* those that the namespace had before */
		size_t room;
		bool known;
	} mount_limit;

	/* The policy's matrix trees. */
	struct tree_path {
		char *path;   /* canonical as far as border, and from there as it is written */
		char *border; /* the first directory on the way that is not root's alone, or NULL */
	} * trees;
	size_t tree_count;
	int trees_error;
	struct strings uncreated; /* what a dry run would have created */
};

/* Starts the policy's timeout. */
void plan_init(struct plan *plan, struct policy *policy);
void plan_restart_clock(struct plan *plan);
struct assignment *plan_find(const struct plan *plan, const char *name);
/* Whether it has the grant that an assignment of another plan derives from, unchanged. */
bool plan_still_grants(const struct plan *plan, const struct origin *derived);
/* Whether there is room for one more of this name. */
int plan_check_room(const struct plan *plan, const char *name, struct fault *fault);
/* On success the plan takes *assignment. */
int plan_add(struct plan *plan, struct assignment **assignment, struct fault *fault);
/* The assignment of this name, if an administrator, or else a user, may cancel it. */
struct assignment *plan_find_to_cancel(const struct plan *plan, const char *name, bool admin,
				       struct fault *fault);
/* Take it out of the plan, for the caller to free. */
void plan_take(struct plan *plan, struct assignment *assignment);
void plan_remove(struct plan *plan, struct assignment *assignment);
/* The same, at the word of an administrator or else of the user. */
void plan_cancel(struct plan *plan, struct assignment *assignment, bool admin);
/* Note a directory that a dry run would have made, and ask for one. It is in base, or NULL. */
int plan_would_create(struct plan *plan, const struct assignment *base, const char *path);
bool plan_would_have(const struct plan *plan, const struct assignment *base, const char *path);
/* Look for the policy's matrix trees again when they are next needed. */
void plan_forget_trees(struct plan *plan);
const struct tree *plan_tree(const struct plan *plan, bool stored);
void plan_clear(struct plan *plan);
