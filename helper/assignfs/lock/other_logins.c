// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/lock/other_logins.h"

#include <search.h>
#include <string.h>
#include <time.h>

#define MOST_TIES 20

/* A file's bytes in the directory. */
enum statement { WANTS_TO_MAP, MAPS, IS_CLOSING };

/* This login's statements about one file. */
struct told {
	struct inode_id file; /* first, as the key */
	const struct node *mapper;
	unsigned mapping, closing;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int directory = -1;
static void *all_told;

int other_logins_init(int runtime)
{
	directory = fd_open(runtime, ".", O_RDONLY | O_DIRECTORY, 0);
	return directory < 0 ? directory : 0;
}

static struct flock byte_for(struct inode_id file, enum statement statement, short type)
{
	uint64_t first = inode_hash(file) >> 3 << 2;

	return (struct flock){ .l_type = type, .l_start = (off_t)(first + statement), .l_len = 1 };
}

/* A directory takes only read locks, so two logins can make the same statement. */
static bool state(struct inode_id file, enum statement statement)
{
	struct flock byte = byte_for(file, statement, F_RDLCK);

	return fcntl(directory, F_OFD_SETLK, &byte) == 0;
}

static void withdraw(struct inode_id file, enum statement statement)
{
	struct flock byte = byte_for(file, statement, F_UNLCK);

	fcntl(directory, F_OFD_SETLK, &byte);
}

static bool another_states(struct inode_id file, enum statement statement)
{
	struct flock byte = byte_for(file, statement, F_WRLCK);

	return fcntl(directory, F_OFD_GETLK, &byte) < 0 || byte.l_type != F_UNLCK;
}

static int compare_files(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct inode_id));
}

static struct told *find(struct inode_id file)
{
	struct told **found = tfind(&file, &all_told, compare_files);

	return found ? *found : NULL;
}

static struct told *find_or_add(struct inode_id file)
{
	struct told *known = find(file);

	if (known)
		return known;
	AUTO_FREE struct told *told = calloc(1, sizeof(*told));
	if (!told)
		return NULL;
	told->file = file;
	return tsearch(told, &all_told, compare_files) ? TAKE(told) : NULL;
}

static void drop_if_empty(struct told *told)
{
	if (told->mapping || told->closing)
		return;
	tdelete(told, &all_told, compare_files);
	free(told);
}

enum contest { WON, LOST, TIED };

/* Each says what it wants before it looks, so two that come at once cannot both win. */
static enum contest contend(struct inode_id file)
{
	if (!state(file, WANTS_TO_MAP))
		return LOST;
	if (!another_states(file, WANTS_TO_MAP) && state(file, MAPS))
		return WON;
	withdraw(file, WANTS_TO_MAP);
	return another_states(file, MAPS) ? LOST : TIED;
}

static enum contest try_mapping(const struct node *node, bool may_begin)
{
	LOCKED(&lock);
	struct told *told = find_or_add(node->id);
	enum contest result = LOST;

	if (!told)
		return LOST;
	if (told->mapping)
		result = told->mapper == node ? WON : LOST;
	else if (may_begin)
		result = contend(node->id);
	if (result == WON) {
		told->mapper = node;
		told->mapping++;
	}
	drop_if_empty(told);
	return result;
}

bool other_logins_begin_mapping(const struct node *node, bool may_begin)
{
	usec_t patience = clock_now() + CLOSE_GRACE;

	for (unsigned ties = 0;;) {
		/* Asked first: the rival may finish closing just after we have lost to it. */
		bool closing = other_logins_is_closing(node->id) && clock_now() < patience;
		enum contest result = try_mapping(node, may_begin);

		if (result == WON)
			return true;
		if (result == TIED ? ++ties > MOST_TIES : !closing)
			return false;
		/* For an uneven time, so that a tie does not repeat. */
		nanosleep(&(struct timespec){ .tv_nsec = (200 + clock_now() % 800) * 1000 }, NULL);
	}
}

void other_logins_end_mapping(const struct node *node)
{
	LOCKED(&lock);
	struct told *told = find(node->id);

	if (--told->mapping == 0) {
		withdraw(node->id, MAPS);
		withdraw(node->id, WANTS_TO_MAP);
	}
	drop_if_empty(told);
}

bool other_logins_begin_closing(struct inode_id file)
{
	LOCKED(&lock);
	struct told *told = find_or_add(file);

	if (told && told->closing++ == 0)
		state(file, IS_CLOSING);
	return told;
}

void other_logins_end_closing(struct inode_id file)
{
	LOCKED(&lock);
	struct told *told = find(file);

	if (--told->closing == 0)
		withdraw(file, IS_CLOSING);
	drop_if_empty(told);
}

bool other_logins_is_closing(struct inode_id file)
{
	LOCKED(&lock);
	const struct told *told = find(file);

	return (told && told->closing) || another_states(file, IS_CLOSING);
}
