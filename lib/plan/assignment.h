// SPDX-License-Identifier: BSD-3-Clause
/* One named place, decided and ready to be made. */
#pragma once

#include "plan/origin.h"
#include "profile/options.h"
#include "rights/describe.h"
#include "trust/idmap.h"

struct assignment {
	char *name;	   /* without its colon */
	char *entry;	   /* in the root directory */
	char *source, *at; /* canonical; at may be NULL */
	char *file;
	char *volume;	 /* the key of the one that it lies in, or NULL; source then starts with its
			    own */
	unsigned number; /* of the line that made it */
	unsigned rights, method;
	struct options options;
	struct origin origin;
	/* For as=, while fd is still the source itself. The login's copy has the map built in. */
	bool awaits_idmap;
	struct idmap idmap;
	int idmap_fd; /* its user namespace */
	bool directory;
	bool stored; /* in a matrix tree */
	bool noexec, unenforced, required;
	/* It stems from an administrator's line, and so may alter matrices with privilege. */
	bool granted;
	/* The user can get at the source without it. Known only for links and in dry runs. */
	bool reachable;
	bool is_unseen;	 /* a dry run has not mounted its volume, and cannot know what that holds */
	unsigned mounts; /* how many it takes, at most */
	bool is_remote;	 /* one of them is of a file server */
	bool lacks_automounts; /* its source is known to have no automount point in it */
	/*
	 * What lines derive from: the source, and once it is made the login's own copy of that, so
	 * that the host can unmount it. A link has none then; nor has what a dry run would create.
	 */
	int fd;
	int at_fd;    /* for at=: the place, unless it lies inside another */
	int entry_fd; /* and the entry, before anything is mounted on it */
	bool made;
	int at_mount;	 /* the lowest mount at the place that logout takes away */
	int key_fd;	 /* the host's automounted key that the place lies in, or -1 */
	unsigned serial; /* its number with assignfs */
};

struct assignment *assignment_new(void);
void assignment_free(struct assignment *assignment);

static inline void assignment_release(struct assignment **assignment)
{
	assignment_free(*assignment);
}

/* Whether a user may cancel it. */
static inline bool assignment_yields(const struct assignment *assignment)
{
	return !assignment->required && !assignment->at;
}

struct rights_text assignment_bits(const struct assignment *assignment);
/* A new signature for its origin. source is the status of its source. */
char *assignment_sign(const struct assignment *assignment, const struct tree *tree,
		      const struct statx *source);
/* Its rights in a word, or NULL if none fits. */
const char *assignment_word(const struct assignment *assignment);
/* The map that is yet to be applied to fd, or NULL. */
const struct idmap *assignment_idmap(const struct assignment *assignment);
/*
 * The innermost of the assignments that a canonical path leads through, in root or at their places;
 * or NULL. *rest is the path inside it. With root NULL only places count.
 */
const struct assignment *assignments_holding(struct assignment *const *items, size_t count,
					     const char *root, const char *path, const char **rest);

/* Codecs for a pointer to an assignment: what users see of it; all of it; and its source too. */
void assignment_codec(struct wire *wire, void *object);
void assignment_codec_whole(struct wire *wire, void *object);
void assignment_codec_with_source(struct wire *wire, void *object);
