// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/access/created.h"

#include <fcntl.h>
#include <search.h>
#include <string.h>

#include "base/hash.h"

struct folder {
	struct inode_id id;
	void *entries;
};

struct creation {
	const char *name;
	uint64_t identity;
	char storage[];
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static void *folders;

static int compare_folders(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct inode_id));
}

static int compare_entries(const void *a, const void *b)
{
	return strcmp(((const struct creation *)a)->name, ((const struct creation *)b)->name);
}

/*
 * When an upload is collected, the next one often gets the same name and inode number. The file
 * handle, which holds a generation, or else the birth time tells them apart.
 */
static uint64_t identify(int fd, const struct stat *status)
{
	struct inode_id id = inode_id(status);
	uint64_t hash = hash_bytes(HASH_START, &id, sizeof(id));
	union {
		struct file_handle handle;
		char space[sizeof(struct file_handle) + MAX_HANDLE_SZ];
	} buffer = { .handle.handle_bytes = MAX_HANDLE_SZ };
	struct statx birth = { 0 };
	int mount;

	if (name_to_handle_at(fd, "", &buffer.handle, &mount, AT_EMPTY_PATH) == 0)
		return hash_bytes(hash, buffer.space,
				  sizeof(struct file_handle) + buffer.handle.handle_bytes);
	statx(fd, "", AT_EMPTY_PATH, STATX_BTIME, &birth);
	return hash_bytes(hash, &birth.stx_btime, sizeof(birth.stx_btime));
}

static struct folder *find_folder(struct inode_id id)
{
	struct folder **found = tfind(&id, &folders, compare_folders);

	return found ? *found : NULL;
}

static struct creation *find_entry(const struct folder *folder, const char *name)
{
	struct creation key = { .name = name };
	struct creation **found = folder ? tfind(&key, &folder->entries, compare_entries) : NULL;

	return found ? *found : NULL;
}

static struct folder *add_folder(struct inode_id id)
{
	AUTO_FREE struct folder *folder = calloc(1, sizeof(*folder));

	if (!folder)
		return NULL;
	folder->id = id;
	return tsearch(folder, &folders, compare_folders) ? TAKE(folder) : NULL;
}

void created_add(struct inode_id directory, const char *name, int fd, const struct stat *status)
{
	size_t size = strlen(name) + 1;
	AUTO_FREE struct creation *entry = malloc(sizeof(*entry) + size);

	if (!entry)
		return;
	entry->name = memcpy(entry->storage, name, size);
	entry->identity = identify(fd, status);

	LOCKED(&lock);
	struct folder *folder = find_folder(directory);
	if (!folder && !(folder = add_folder(directory)))
		return;
	struct creation **kept = tsearch(entry, &folder->entries, compare_entries);
	if (kept && *kept == entry)
		entry = NULL;
	else if (kept)
		(*kept)->identity = entry->identity;
}

static bool recall(struct inode_id directory, const char *name, uint64_t *identity)
{
	LOCKED(&lock);
	const struct creation *entry = find_entry(find_folder(directory), name);

	if (entry)
		*identity = entry->identity;
	return entry;
}

bool created_has(struct inode_id directory, const char *name, int fd, const struct stat *status)
{
	uint64_t identity;

	return recall(directory, name, &identity) && identity == identify(fd, status);
}

void created_remove(struct inode_id directory, const char *name)
{
	LOCKED(&lock);
	struct folder *folder = find_folder(directory);
	AUTO_FREE struct creation *entry = find_entry(folder, name);

	if (!entry)
		return;
	tdelete(entry, &folder->entries, compare_entries);
	if (!folder->entries) {
		tdelete(folder, &folders, compare_folders);
		free(folder);
	}
}

struct collection {
	struct strings *names;
	int error;
};

static void collect(const void *link, VISIT visit, void *data)
{
	struct collection *collection = data;

	if ((visit == postorder || visit == leaf) && !collection->error)
		collection->error =
			strings_add(collection->names, (*(struct creation *const *)link)->name);
}

int created_list(struct inode_id directory, struct strings *names)
{
	LOCKED(&lock);
	const struct folder *folder = find_folder(directory);
	struct collection collection = { names, 0 };

	if (folder)
		twalk_r(folder->entries, collect, &collection);
	return collection.error;
}
