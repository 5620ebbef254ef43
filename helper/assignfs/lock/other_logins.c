// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/lock/other_logins.h"

#include <search.h>
#include <string.h>
#include <time.h>

#define MOST_TIES 20

/* A file's bytes in the directory. */
enum statement { WANTS_TO_MAP, MAPS, IS_CLOSING };

/* This login's statements about one file. */
struct claim {
	struct inode_id file; /* first, as the key */
	const struct node *mapper;
	unsigned mapping, closing;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int directory = -1;
static void *claims;

int claims_init(int runtime)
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

static struct claim *find(struct inode_id file)
{
	struct claim **found = tfind(&file, &claims, compare_files);

	return found ? *found : NULL;
}

static struct claim *find_or_add(struct inode_id file)
{
	struct claim *known = find(file);

	if (known)
		return known;
	AUTO_FREE struct claim *claim = calloc(1, sizeof(*claim));
	if (!claim)
		return NULL;
	claim->file = file;
	return tsearch(claim, &claims, compare_files) ? TAKE(claim) : NULL;
}

static void drop_if_empty(struct claim *claim)
{
	if (claim->mapping || claim->closing)
		return;
	tdelete(claim, &claims, compare_files);
	free(claim);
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
	struct claim *claim = find_or_add(node->id);
	enum contest result = LOST;

	if (!claim)
		return LOST;
	if (claim->mapping)
		result = claim->mapper == node ? WON : LOST;
	else if (may_begin)
		result = contend(node->id);
	if (result == WON) {
		claim->mapper = node;
		claim->mapping++;
	}
	drop_if_empty(claim);
	return result;
}

bool claim_mapping(const struct node *node, bool may_begin)
{
	usec_t patience = clock_now() + CLOSE_GRACE;

	for (unsigned ties = 0;;) {
		/* Asked first: the rival may finish closing just after we have lost to it. */
		bool closing = claim_is_closing(node->id) && clock_now() < patience;
		enum contest result = try_mapping(node, may_begin);

		if (result == WON)
			return true;
		if (result == TIED ? ++ties > MOST_TIES : !closing)
			return false;
		/* For an uneven time, so that a tie does not repeat. */
		nanosleep(&(struct timespec){ .tv_nsec = (200 + clock_now() % 800) * 1000 }, NULL);
	}
}

void claim_end_mapping(const struct node *node)
{
	LOCKED(&lock);
	struct claim *claim = find(node->id);

	if (--claim->mapping == 0) {
		withdraw(node->id, MAPS);
		withdraw(node->id, WANTS_TO_MAP);
	}
	drop_if_empty(claim);
}

bool claim_closing(struct inode_id file)
{
	LOCKED(&lock);
	struct claim *claim = find_or_add(file);

	if (claim && claim->closing++ == 0)
		state(file, IS_CLOSING);
	return claim;
}

void claim_end_closing(struct inode_id file)
{
	LOCKED(&lock);
	struct claim *claim = find(file);

	if (--claim->closing == 0)
		withdraw(file, IS_CLOSING);
	drop_if_empty(claim);
}

bool claim_is_closing(struct inode_id file)
{
	LOCKED(&lock);
	const struct claim *claim = find(file);

	return (claim && claim->closing) || another_states(file, IS_CLOSING);
}
