// SPDX-License-Identifier: BSD-3-Clause
/* Listing. An entry that the kernel lacks comes with its attributes, which saves a look-up. */
#include <string.h>

#include "assignfs/access/created.h"
#include "assignfs/access/grace.h"
#include "assignfs/cache/attributes.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/find.h"
#include "assignfs/ops/open.h"
#include "assignfs/ops/table.h"
#include "assignfs/state/handle.h"

static int open_directory(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	OBJECT(object);

	object.for_reading = true;
	int r = find_object(request, id, TO_OPEN, &object);
	if (r < 0)
		return r;
	if (permit(&object, OP_ENTER) < 0)
		return -EACCES;
	if (!object.for_reading) {
		int fd = or_errno(
			open(descriptors_name(object.fd).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC));

		/* A drop box is listed without reading its source. */
		if (fd != -EACCES || permit(&object, OP_LIST_ALL) == 0)
			fd_replace(&object.fd, fd);
	}
	return object.fd < 0 ? object.fd : open_handle(node_of(request, id), &object, info);
}

void op_opendir(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
	int r = open_directory(request, id, info);

	audit_refusal(request, "list", id, NULL, r);
	reply_open(request, r, info);
}

struct page {
	fuse_req_t request;
	struct handle *directory;
	char *data;
	size_t size, used;
};

static bool has_room(const struct page *page, const char *name)
{
	return fuse_add_direntry_plus(page->request, NULL, 0, name, NULL, 0) <=
	       page->size - page->used;
}

/* Without status, the kernel gets the name, type and number alone. */
static void add(struct page *page, const char *name, const struct stat *status, struct stat brief,
		off_t next)
{
	struct fuse_entry_param entry = { .attr = brief };

	if (status)
		entry_describe(page->directory->node, name, status, true, &entry);
	page->used += fuse_add_direntry_plus(page->request, page->data + page->used,
					     page->size - page->used, name, &entry, next);
}

static void add_from_source(struct page *page, const struct dirent *entry)
{
	const struct handle *directory = page->directory;
	struct inode_id id = { directory->node->id.device, entry->d_ino };
	struct stat status, brief = { .st_ino = shown_inode(filesystem_of(page->request), id),
				      .st_mode = (mode_t)DTTOIF(entry->d_type) };
	bool dots = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0;
	bool known = !dots && !attributes_holds_entry(directory->node, entry) &&
		     fstatat(directory->fd, entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0;

	add(page, entry->d_name, known ? &status : NULL, brief, directory->offset + 1);
}

/*
 * The kernel is given the numbers of entries as offsets, since the source's own may not fit into
 * the 32 bits that some programs have for them. One that was never given out is counted up to.
 */
static void seek(struct handle *directory, off_t offset)
{
	size_t known = directory->position_count;
	size_t index = (uint64_t)offset < known ? (size_t)offset : known;

	seekdir(directory->stream, index ? directory->positions[index - 1] : 0);
	directory->pending = NULL;
	directory->offset = (off_t)index;
}

/* Returns 1 if there is a pending entry, and 0 at the end. */
static int read_entry(struct handle *directory)
{
	size_t index = (size_t)directory->offset;

	if (directory->pending)
		return 1;
	if (index == directory->position_count &&
	    !ARRAY_PUSH(directory->positions, directory->position_count))
		return -ENOMEM;
	errno = 0;
	directory->pending = readdir(directory->stream);
	directory->positions[index] = telldir(directory->stream);
	return directory->pending ? 1 : -errno;
}

static int list_source(struct page *page, off_t offset)
{
	struct handle *directory = page->directory;

	if (!directory->stream && !(directory->stream = fdopendir(directory->fd)))
		return -errno;
	if (offset != directory->offset)
		seek(directory, offset);
	for (;;) {
		int r = read_entry(directory);

		if (r <= 0 || !has_room(page, directory->pending->d_name))
			return r;
		if (directory->offset >= offset)
			add_from_source(page, directory->pending);
		directory->pending = NULL;
		directory->offset++;
	}
}

static int list_own(struct page *page, size_t index)
{
	static const char *const dots[] = { ".", ".." };
	struct handle *directory = page->directory;
	const struct filesystem *fs = filesystem_of(page->request);
	struct object object = { .fd = directory->fd,
				 .access = directory->access,
				 .status = { .st_dev = directory->node->id.device,
					     .st_ino = directory->node->id.inode } };
	struct stat brief = { .st_ino = shown_inode(fs, directory->node->id), .st_mode = S_IFDIR };

	if (index == 0) {
		strings_clear(&directory->names);
		if (created_list(directory->node->id, &directory->names) < 0)
			return -ENOMEM;
		int r = grace_list(fs, directory->fd, &directory->names);
		if (r < 0)
			return r;
	}
	for (; index < COUNT(dots) + directory->names.count; index++) {
		const char *name = index < COUNT(dots) ?
					   dots[index] :
					   directory->names.items[index - COUNT(dots)];
		OBJECT(entry);

		if (!has_room(page, name))
			break;
		if (index < COUNT(dots))
			add(page, name, NULL, brief, (off_t)index + 1);
		else if (object_enter(fs, &object, name, &entry) == 0)
			add(page, name, &entry.status, entry.status, (off_t)index + 1);
	}
	return 0;
}

void op_readdirplus(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
		    struct fuse_file_info *info)
{
	AUTO_FREE char *data = malloc(size);
	struct page page = { request, handle_of(info), data, size, 0 };
	int r = -ENOMEM;

	(void)id;
	if (data)
		r = decide(&page.directory->access, OP_LIST_ALL) ? list_source(&page, offset) :
								   list_own(&page, (size_t)offset);
	/* Entries that are on the page hold references, so they must reach the kernel. */
	if (r < 0 && !page.used)
		reply_result(request, r);
	else
		fuse_reply_buf(request, data, page.used);
}
