// SPDX-License-Identifier: BSD-3-Clause
/*
 * The guard runs each step that touches a path, with the right ids and within the login's time. A
 * path can lead to a dead NFS server or a user's FUSE mount, and neither may hang a login.
 */
#pragma once

#include "trust/idmap.h"
#include "trust/walk.h"

struct guard {
	const struct identity *user;
	usec_t deadline; /* less the time spent in NSS; see guard_deadline */
	char *stalled;	 /* the directory of the last path that timed out, or NULL */
	/* Steps need no child for a time limit, as when whoever started this process keeps one. */
	bool no_time_limit;
	struct mounts mounts;
	/* Lines tend to share the start of their paths, which is then walked once. */
	char *last_path;
	struct shared_prefix {
		char *path; /* with its last slash; NULL if there is none */
		int fd;
		bool was_asked_about, is_bare;
	} prefix;
	unsigned inquiries;
};

/* Forget the mount table and the shared prefix, as is needed when mounts have changed. */
void guard_forget_mounts(struct guard *guard);
void guard_clear(struct guard *guard);

enum actor {
	AS_ROOT,
	/* For an administrator's line: the user's access, in a process that they cannot kill. */
	AS_USER,
	/* For a user's line: a process that has nothing but the user's ids. */
	AS_USER_ONLY,
};

static inline enum actor actor_for_line(bool admin)
{
	return admin ? AS_USER : AS_USER_ONLY;
}

struct job {
	int dir; /* the only descriptor that the step can count on, or -1 */
	const char *path;
	uint64_t resolve;
	int flags;
	const void *detail;
	/* For a source that is yet to be idmapped: the user's ids are exchanged by it. Or NULL. */
	const struct idmap *idmap;
	const char *whole_path; /* absolute, by which to know a server that has hung; or NULL */
	bool in_child;		/* it can never be done quickly */
	bool may_hang;		/* so give it only a small share of the time */
	/* Set by the guard: */
	bool cached_only; /* give -EAGAIN sooner than wait for anything */
	struct mounts *mounts;
	const struct identity *user;
};

typedef int job_step(const struct job *job, struct found *found);

/*
 * Run step from the kernel's caches if that is possible, and else in a child, since only a kill
 * ends a wait on a hung file system. A process that is not root runs it with its own ids.
 */
int guard_run(struct guard *guard, enum actor actor, job_step *step, struct job job,
	      struct found *found);
/* Run step with borrowed ids, and from the caches alone. Any error means: ask guard_run. */
int guard_try_as_user(struct guard *guard, job_step *step, struct job job, struct found *found);
/* Run step_walk_trusted on an absolute path, from the shared prefix if that is on the way. */
int guard_walk_trusted(struct guard *guard, struct job job, struct found *found);
/*
 * Whether fd, which has this canonical path, is known to be local with no mount beneath it. Always
 * false unless the mount table is large and unread.
 */
bool guard_knows_bare(struct guard *guard, int fd, const char *path);
void guard_start_clock(struct guard *guard, usec_t timeout);
/* When the time is up. What is spent on looking the user up in NSS puts that off. */
usec_t guard_deadline(const struct guard *guard);
/* When a step that starts now must end: half of what is left, so that others can follow. */
usec_t guard_step_deadline(const struct guard *guard);
/* In a child: become the user, unless this process never was root. */
int guard_drop(const struct guard *guard);

/* Common steps: walk_trusted on path, and walk_open with walk_stat. */
int step_walk_trusted(const struct job *job, struct found *found);
int step_open(const struct job *job, struct found *found);
/* walk_open alone, which asks the object's own file system nothing. */
int step_open_unseen(const struct job *job, struct found *found);
/* Whether an entry could be made in dir. */
int step_could_create(const struct job *job, struct found *found);
