// SPDX-License-Identifier: BSD-3-Clause
#include "source/cache.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/hash.h"
#include "base/text.h"
#include "trust/walk.h"

struct slot {
	struct buffer header; /* all but the length */
	char path[sizeof(CACHE_DIRECTORY) + 32];
};

static void slot_clear(struct slot *slot)
{
	buffer_clear(&slot->header);
}

static int check_directory(void)
{
	AUTO(mounts_clear) struct mounts mounts = { 0 };
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	int r = walk_trusted(&mounts, CACHE_DIRECTORY, false, &found);

	return r < 0 || found.trusted ? r : -EPERM;
}

/* An answer belongs to a user's name and uid, and to the command that gave it. */
static int slot_find(const struct policy *policy, struct slot *slot)
{
	buffer_add_string(&slot->header, "pam_assign answer 1\nuser ");
	text_add_quoted(&slot->header, policy->facts.user.name);
	buffer_add_string(&slot->header, "\nprogram");
	for (size_t i = 0; i < policy->program.count; i++) {
		buffer_add_char(&slot->header, ' ');
		text_add_quoted(&slot->header, policy->program.items[i]);
	}
	buffer_add_char(&slot->header, '\n');
	if (slot->header.failed)
		return -ENOMEM;
	uint64_t hash = hash_bytes(HASH_START, slot->header.data, slot->header.length);
	snprintf(slot->path, sizeof(slot->path), CACHE_DIRECTORY "/%u-%016" PRIx64,
		 policy->facts.user.uid, hash);
	return check_directory();
}

static int slot_read(const struct slot *slot, size_t limit, struct buffer *answer)
{
	AUTO(buffer_clear) struct buffer file = { 0 };
	size_t header = slot->header.length;
	int r = read_regular(slot->path, limit + header + 32, &file);
	char *end;

	if (r < 0)
		return r;
	if (file.length < header || memcmp(file.data, slot->header.data, header) != 0)
		return -EBADMSG;
	/* An answer that was cut short could have lost a required line. */
	size_t length = strtoul(file.data + header, &end, 10);
	if (*end++ != '\n' || length != file.length - (size_t)(end - file.data))
		return -EBADMSG;
	buffer_add(answer, end, length);
	return answer->failed ? -ENOMEM : 0;
}

static int slot_write(struct slot *slot, const struct buffer *answer)
{
	char temporary[] = CACHE_DIRECTORY "/new-XXXXXX";

	buffer_printf(&slot->header, "%zu\n", answer->length);
	buffer_add(&slot->header, answer->data, answer->length);
	if (slot->header.failed)
		return -ENOMEM;
	AUTO_CLOSE int fd = or_errno(mkostemp(temporary, O_CLOEXEC));
	if (fd < 0)
		return fd;
	int r = fd_write_all(fd, slot->header.data, slot->header.length);
	if (r == 0 && (fsync(fd) < 0 || rename(temporary, slot->path) < 0))
		r = -errno;
	if (r < 0) {
		/* The old answer is now known to be wrong, and may give more than the new one. */
		unlink(slot->path);
		unlink(temporary);
	}
	return r;
}

int cache_store(const struct policy *policy, const struct buffer *answer)
{
	AUTO(slot_clear) struct slot slot = { 0 };
	AUTO(buffer_clear) struct buffer old = { 0 };

	if (mkdir(CACHE_DIRECTORY, 0700) < 0 && errno != EEXIST)
		return -errno;
	int r = slot_find(policy, &slot);
	if (r < 0)
		return r;
	if (slot_read(&slot, answer->length, &old) == 0 && old.length == answer->length &&
	    memcmp(old.data, answer->data, old.length) == 0)
		return or_errno(utimensat(AT_FDCWD, slot.path, NULL, 0));
	return slot_write(&slot, answer);
}

int cache_load(const struct policy *policy, size_t limit, struct buffer *answer)
{
	AUTO(slot_clear) struct slot slot = { 0 };
	struct stat status;
	int r = slot_find(policy, &slot);

	if (r < 0 || (r = or_errno(stat(slot.path, &status))) < 0)
		return r;
	if (time(NULL) - status.st_mtime >= policy->settings.cache_age / SECOND ||
	    !policy->settings.cache_age)
		return -ESTALE;
	return slot_read(&slot, limit, answer);
}

int cache_erase(const struct policy *policy)
{
	AUTO(slot_clear) struct slot slot = { 0 };
	int r = slot_find(policy, &slot);

	if (r == 0)
		r = or_errno(unlink(slot.path));
	return r == -ENOENT ? 0 : r;
}
