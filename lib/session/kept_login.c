// SPDX-License-Identifier: BSD-3-Clause
#include "session/kept_login.h"

#include <linux/openat2.h>
#include <stdio.h>
#include <string.h>
#include <sys/xattr.h>

#include "session/process.h"
#include "trust/guard.h"
#include "trust/marks.h"

/* Every tmpfs has this namespace; only root can write it, and the user can read it. */
#define RECORD_XATTR "security.assign.login"
#define LISTING_XATTR "security.assign.listing"
/* Only root can read this one, and only its own release understands it. */
#define PRIVATE_XATTR "trusted.assign." PACKAGE_VERSION
#define PIECE ((size_t)32 << 10)
#define SEARCH_TIMEOUT (2 * SECOND)

void kept_login_note(int root, const struct record *record)
{
	char text[RECORD_TEXT_SIZE];

	if (!record) {
		removexattr(fd_name(root).text, RECORD_XATTR);
		return;
	}
	record_format(record, text);
	setxattr(fd_name(root).text, RECORD_XATTR, text, strlen(text), 0);
}

int kept_login_read_record(int root, struct record *record)
{
	char text[RECORD_TEXT_SIZE] = "";

	if (getxattr(fd_name(root).text, RECORD_XATTR, text, sizeof(text) - 1) < 0)
		return -errno;
	return record_parse(text, record);
}

/* In pieces, of which the last is not full. */
static void note_pieces(int root, const char *stem, wire_codec *codec, const void *object)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	char name[64];

	codec(&wire, (void *)object);
	if (wire.error || wire.body.failed)
		return;
	for (size_t done = 0; done <= wire.body.length; done += PIECE) {
		size_t left = wire.body.length - done;

		snprintf(name, sizeof(name), "%s.%zu", stem, done / PIECE);
		setxattr(fd_name(root).text, name, wire.body.data + done,
			 left < PIECE ? left : PIECE, 0);
	}
}

static int read_pieces(int root, const char *stem, wire_codec *codec, void *object)
{
	AUTO(wire_clear) struct wire wire = { .decoding = true };
	struct record record;
	char name[64];
	int length = kept_login_read_record(root, &record);

	if (length < 0)
		return length;
	do {
		snprintf(name, sizeof(name), "%s.%zu", stem, wire.body.length / PIECE);
		char *piece = buffer_extend(&wire.body, PIECE);
		if (!piece)
			return -ENOMEM;
		length = or_errno(getxattr(fd_name(root).text, name, piece, PIECE));
		if (length < 0)
			return length;
		wire.body.length -= PIECE - (size_t)length;
	} while ((size_t)length == PIECE);
	return wire_decode(&wire, codec, object);
}

void kept_login_note_listing(int root, const struct listing *listing)
{
	note_pieces(root, LISTING_XATTR, listing_codec, listing);
}

int kept_login_read_listing(int root, struct listing *listing)
{
	return read_pieces(root, LISTING_XATTR, listing_codec, listing);
}

void kept_login_note_private(int root, wire_codec *codec, const void *object)
{
	note_pieces(root, PRIVATE_XATTR, codec, object);
}

int kept_login_read_private(int root, wire_codec *codec, void *object)
{
	return read_pieces(root, PRIVATE_XATTR, codec, object);
}

void kept_login_revoke(int root)
{
	AUTO_CLOSEDIR DIR *list = fd_list(root);

	kept_login_note(root, NULL);
	for (const char *name; list && (name = fd_list_next(list));)
		if (unlinkat(root, name, 0) < 0)
			unlinkat(root, name, AT_REMOVEDIR);
}

struct search {
	const char *id;
	const struct strings *except;
	struct roots *roots;
	struct guard guard;
};

static bool is_wanted(const struct search *search, const char *id)
{
	if (strlen(id) != SESSION_ID_SIZE - 1)
		return false;
	for (size_t i = 0; i < search->roots->count; i++)
		if (strcmp(search->roots->items[i].id, id) == 0)
			return false;
	return search->id ? strcmp(search->id, id) == 0 : !strings_have(search->except, id);
}

/* In a namespace of their own, a user can mount a tmpfs of any name, but not one that is root's. */
static int open_root(struct search *search, pid_t pid, const struct mount_entry *mount)
{
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	char path[32];

	snprintf(path, sizeof(path), "/proc/%d/root", pid);
	AUTO_CLOSE int top = or_errno(open(path, O_PATH | O_CLOEXEC));
	if (top < 0)
		return top;
	struct job job = { .dir = top, .path = mount->point + 1, .resolve = RESOLVE_NO_SYMLINKS };
	int r = guard_run(&search->guard, AS_ROOT, step_open_unseen, job, &found);
	if (r < 0)
		return r;
	r = fd_peek(found.fd, &found.status);
	if (r < 0)
		return r;
	if ((int)found.status.stx_mnt_id != mount->id || found.status.stx_uid != 0)
		return -ESTALE;
	return fd_take(&found.fd);
}

static int search_process(void *context, pid_t pid)
{
	AUTO(mounts_clear) struct mounts mounts = { 0 };
	struct search *search = context;

	/* It may have ended. */
	if (mounts_load_of(&mounts, pid) < 0)
		return 0;
	for (size_t i = mounts.count; i--;) {
		const char *id = marks_login_of_root(&mounts.entries[i]);

		if (!id || !is_wanted(search, id))
			continue;
		AUTO_CLOSE int fd = open_root(search, pid, &mounts.entries[i]);
		if (fd < 0)
			continue;
		struct login_root *root = ARRAY_PUSH(search->roots->items, search->roots->count);
		if (!root)
			return -ENOMEM;
		memcpy(root->id, id, SESSION_ID_SIZE);
		root->fd = fd_take(&fd);
	}
	return 0;
}

int kept_login_find(const char *id, const struct strings *except, struct roots *roots)
{
	struct identity nobody = { 0 };
	struct search search = { id, except, roots, { .user = &nobody } };

	guard_start_clock(&search.guard, SEARCH_TIMEOUT);
	int r = process_each_mount_table(search_process, &search);
	guard_clear(&search.guard);
	return r;
}

void roots_clear(struct roots *roots)
{
	for (size_t i = 0; i < roots->count; i++)
		fd_close(&roots->items[i].fd);
	free(roots->items);
}
