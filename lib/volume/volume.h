// SPDX-License-Identifier: BSD-3-Clause
/* A volume as it is to be mounted, and what assign-volume is asked and answers. */
#pragma once

#include "profile/line.h"
#include "profile/volume_kind.h"

#define VOLUME_HELPER PKGLIBEXECDIR "/assign-volume"
#define CRYPTSETUP_LIBRARY "libcryptsetup.so.12"

struct volume {
	char *name; /* of its line */
	char *type, *source;
	struct strings options; /* the line's, after those that its type has by default */
	bool wants_password;
	uid_t user;
	/* Of the top of a tmpfs: */
	uid_t owner;
	gid_t group;
	mode_t mode;
};

/* Fill in all but the last three fields. */
int volume_from_line(const struct line *line, const struct identity *user, struct volume *volume,
		     struct fault *fault);
/* A new string that two volumes share if they have the same files. */
char *volume_key(const struct volume *volume);
void volume_clear(struct volume *volume);

static inline const struct volume_kind *volume_kind(const struct volume *volume)
{
	return volume_kind_of(volume->type, volume->source);
}

struct volume_request {
	struct volume *volume;
	int password; /* a pipe that holds it, or -1 */
};

/* The errors that callers tell apart: */
#define VOLUME_IS_MISSING (-ENOENT)
#define VOLUME_LACKS_PASSWORD (-ENOKEY)

struct volume_answer {
	unsigned error;
	struct fault fault;
	int mount; /* detached */
};

void volume_request_codec(struct wire *wire, void *object);
void volume_answer_codec(struct wire *wire, void *object);
/* Say why there may be no password, and return VOLUME_LACKS_PASSWORD. */
int volume_lacks_password(struct fault *fault);
