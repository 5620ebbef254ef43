// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/state/shadow.h"

#include <search.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/uio.h>

#include "assignfs/loop/mutex.h"

#define MOST_BYTES ((size_t)256 << 20)
/* Stores that are closer than this go in one write, or an array of numbers would take one each. */
#define SHORTEST_GAP 8

struct page {
	off_t start; /* first, as the key */
	uint64_t mark;
	pid_t reader;
	uint64_t read_mark;
	/* What the kernel may have in place of bytes, until its cache is next dropped; or NULL. */
	char *alternative;
	TAILQ_ENTRY(page) link;
	char bytes[];
};

struct shadow {
	pthread_mutex_t lock;
	void *index;
	TAILQ_HEAD(, page) pages; /* by their marks */
	uint64_t write_mark;	  /* of the last write(2) */
};

/* The part of a transfer that lies in one page. */
struct piece {
	off_t start;	/* of the page */
	size_t in_page; /* where the piece begins */
	size_t in_data;
	size_t size;
};

static _Atomic uint64_t last_mark;
static atomic_size_t page_count;

static size_t page_size(void)
{
	return (size_t)getpagesize();
}

uint64_t shadow_mark(void)
{
	return ++last_mark;
}

bool shadows_are_too_large(void)
{
	return page_count * page_size() > MOST_BYTES;
}

/* Move a piece, which starts as zeroes, on to the next page. */
static bool next_piece(off_t offset, size_t size, struct piece *piece)
{
	piece->in_data += piece->size;
	if (piece->in_data >= size)
		return false;
	off_t position = offset + (off_t)piece->in_data;
	piece->in_page = (size_t)(position % (off_t)page_size());
	piece->start = position - (off_t)piece->in_page;
	piece->size = page_size() - piece->in_page;
	if (piece->size > size - piece->in_data)
		piece->size = size - piece->in_data;
	return true;
}

static int compare_pages(const void *a, const void *b)
{
	off_t one = *(const off_t *)a, other = *(const off_t *)b;

	return (one > other) - (one < other);
}

static struct page *find_page(struct shadow *shadow, off_t start)
{
	struct page **found = tfind(&start, &shadow->index, compare_pages);

	return found ? *found : NULL;
}

static struct page *add_page(struct shadow *shadow, off_t start)
{
	struct page *page = calloc(1, sizeof(*page) + page_size());

	if (!page)
		return NULL;
	page->start = start;
	if (!tsearch(page, &shadow->index, compare_pages)) {
		free(page);
		return NULL;
	}
	TAILQ_INSERT_TAIL(&shadow->pages, page, link);
	page_count++;
	return page;
}

static void renew_mark(struct shadow *shadow, struct page *page)
{
	page->mark = shadow_mark();
	TAILQ_REMOVE(&shadow->pages, page, link);
	TAILQ_INSERT_TAIL(&shadow->pages, page, link);
}

static int add_alternative(struct page *page)
{
	if (page->alternative)
		return 0;
	page->alternative = malloc(page_size());
	if (!page->alternative)
		return -ENOMEM;
	memcpy(page->alternative, page->bytes, page_size());
	return 0;
}

static void set_bytes(struct page *page, const struct piece *piece, const char *data)
{
	memcpy(page->bytes + piece->in_page, data + piece->in_data, piece->size);
	if (page->alternative)
		memcpy(page->alternative + piece->in_page, data + piece->in_data, piece->size);
}

struct shadow *shadow_new(void)
{
	struct shadow *shadow = calloc(1, sizeof(*shadow));

	if (!shadow)
		return NULL;
	pthread_mutex_init(&shadow->lock, NULL);
	TAILQ_INIT(&shadow->pages);
	return shadow;
}

void shadow_forget(struct shadow *shadow, uint64_t mark)
{
	LOCKED(&shadow->lock);

	for (struct page *page; (page = TAILQ_FIRST(&shadow->pages)) && page->mark < mark;) {
		TAILQ_REMOVE(&shadow->pages, page, link);
		tdelete(page, &shadow->index, compare_pages);
		free(page->alternative);
		free(page);
		page_count--;
	}
}

void shadow_free(struct shadow *shadow)
{
	if (shadow)
		shadow_forget(shadow, UINT64_MAX);
	free(shadow);
}

/* If the file has grown elsewhere, the kernel may clear what lies past the size that it knows. */
static int doubt_from(struct page *page, size_t known)
{
	size_t end = page_size();

	while (end > known && !page->bytes[end - 1])
		end--;
	if (end == known)
		return 0;
	int r = add_alternative(page);
	if (r < 0)
		return r;
	memset(page->alternative + known, 0, page_size() - known);
	return 0;
}

static int read_fully(int fd, char *data, size_t size, off_t offset)
{
	size_t done = 0;

	while (done < size) {
		int count = or_errno(pread(fd, data + done, size - done, offset + (off_t)done));

		if (count < 0)
			return count;
		if (count == 0)
			break;
		done += (size_t)count;
	}
	return (int)done;
}

int shadow_read(struct shadow *shadow, const struct transfer *transfer, char *data)
{
	LOCKED(&shadow->lock);
	int count = read_fully(transfer->fd, data, transfer->size, transfer->offset);

	if (count < 0)
		return count;
	memset(data + count, 0, transfer->size - (size_t)count);
	for (struct piece piece = { 0 }; next_piece(transfer->offset, transfer->size, &piece);) {
		struct page *page = find_page(shadow, piece.start);

		if (!page)
			page = add_page(shadow, piece.start);
		if (!page)
			return -ENOMEM;
		free(TAKE(page->alternative));
		set_bytes(page, &piece, data);
		renew_mark(shadow, page);
		page->reader = transfer->thread;
		page->read_mark = page->mark;

		off_t known = transfer->kernel_size - page->start;
		if (known > 0 && known < (off_t)page_size() && doubt_from(page, (size_t)known) < 0)
			return -ENOMEM;
	}
	return count;
}

/*
 * The kernel puts a write into its page first and sends it to us later. In between, the page can
 * be dropped and read again for another thread, and then lacks the write.
 */
static bool may_lack_write(const struct shadow *shadow, const struct page *page, pid_t writer)
{
	return page->read_mark > shadow->write_mark && (page->reader != writer || !writer);
}

static bool note_write(struct shadow *shadow, const struct piece *piece, const char *data,
		       pid_t writer)
{
	struct page *page = find_page(shadow, piece->start);

	/* The kernel keeps a page that it has not read only if all of it is written. */
	if (!page && piece->size == page_size())
		page = add_page(shadow, piece->start);
	if (!page)
		return false;
	bool in_doubt = may_lack_write(shadow, page, writer);
	if (in_doubt) {
		add_alternative(page);
		memcpy(page->bytes + piece->in_page, data + piece->in_data, piece->size);
	} else {
		set_bytes(page, piece, data);
	}
	renew_mark(shadow, page);
	return in_doubt;
}

/* A write past the kernel's size has it clear the gap, where the source may have bytes by now. */
static bool clears_unknown_bytes(const struct shadow *shadow, const struct transfer *transfer)
{
	struct stat status;

	if (transfer->offset <= transfer->least_size || TAILQ_EMPTY(&shadow->pages))
		return false;
	return fstat(transfer->fd, &status) < 0 || status.st_size > transfer->least_size;
}

bool shadow_extends_with_zero(struct shadow *shadow, const struct transfer *transfer,
			      const char *data)
{
	LOCKED(&shadow->lock);

	for (struct piece piece = { 0 }; next_piece(transfer->offset, transfer->size, &piece);) {
		off_t end = piece.start + (off_t)(piece.in_page + piece.size);

		if (end > transfer->least_size && find_page(shadow, piece.start) &&
		    memchr(data + piece.in_data, 0, piece.size))
			return true;
	}
	return false;
}

int transfer_write(const struct transfer *transfer, const char *data)
{
	struct iovec vector = { (void *)data, transfer->size };
	int flags = transfer->appends ? RWF_APPEND : 0;

	return or_errno(pwritev2(transfer->fd, &vector, 1, transfer->offset, flags));
}

int shadow_write(struct shadow *shadow, const struct transfer *transfer, const char *data,
		 bool *in_doubt)
{
	LOCKED(&shadow->lock);

	*in_doubt = transfer->appends || clears_unknown_bytes(shadow, transfer);
	int count = transfer_write(transfer, data);
	if (count < 0)
		return count;
	for (struct piece piece = { 0 }; next_piece(transfer->offset, (size_t)count, &piece);)
		*in_doubt |= note_write(shadow, &piece, data, transfer->thread);
	shadow->write_mark = shadow_mark();
	return count;
}

/* Where the two versions of a page differ, one that is being written back shows which it had. */
static void choose_version(const char *alternative, const char *data, char *before, size_t size)
{
	for (size_t from = 0, to; from < size; from = to + 1) {
		for (to = from; to < size && before[to] != alternative[to]; to++)
			continue;
		if (memcmp(data + from, alternative + from, to - from) == 0)
			memcpy(before + from, alternative + from, to - from);
	}
}

/* What a piece was before any store. Of a page that has no copy, every byte counts as stored. */
static void recall(struct shadow *shadow, const struct piece *piece, const char *data, char *before)
{
	const struct page *page = find_page(shadow, piece->start);

	data += piece->in_data;
	before += piece->in_data;
	if (!page) {
		for (size_t i = 0; i < piece->size; i++)
			before[i] = (char)~data[i];
		return;
	}
	memcpy(before, page->bytes + piece->in_page, piece->size);
	if (page->alternative)
		choose_version(page->alternative + piece->in_page, data, before, piece->size);
}

/* The kernel would not notice a short write. */
static int write_fully(int fd, const char *data, size_t size, off_t offset)
{
	for (size_t done = 0; done < size;) {
		int count = or_errno(pwrite(fd, data + done, size - done, offset + (off_t)done));

		if (count <= 0)
			return count < 0 ? count : -EIO;
		done += (size_t)count;
	}
	return 0;
}

/* Stores past the source's end are left out, as a truncation would have taken them anyway. */
static int write_stores(const struct transfer *transfer, const char *data, const char *before)
{
	AUTO_FREE char *merged = malloc(transfer->size);

	if (!merged)
		return -ENOMEM;
	int count = read_fully(transfer->fd, merged, transfer->size, transfer->offset);
	if (count < 0)
		return count;

	for (size_t from = 0, size = (size_t)count; from < size; from++) {
		size_t to = from;

		if (data[from] == before[from])
			continue;
		for (size_t i = from; i < size && i < to + SHORTEST_GAP; i++) {
			if (data[i] == before[i])
				continue;
			merged[i] = data[i];
			to = i + 1;
		}
		int r = write_fully(transfer->fd, merged + from, to - from,
				    transfer->offset + (off_t)from);
		if (r < 0)
			return r;
		from = to;
	}
	return 0;
}

int shadow_write_back(struct shadow *shadow, const struct transfer *transfer, const char *data)
{
	LOCKED(&shadow->lock);
	AUTO_FREE char *before = calloc(1, transfer->size);

	if (!before)
		return -ENOMEM;
	for (struct piece piece = { 0 }; next_piece(transfer->offset, transfer->size, &piece);)
		recall(shadow, &piece, data, before);
	int r = write_stores(transfer, data, before);
	if (r < 0)
		return r;
	for (struct piece piece = { 0 }; next_piece(transfer->offset, transfer->size, &piece);) {
		struct page *page = find_page(shadow, piece.start);

		if (page)
			set_bytes(page, &piece, data);
		/* A write-back stops short only at the kernel's size. */
		if (page && piece.in_page + piece.size < page_size())
			doubt_from(page, piece.in_page + piece.size);
	}
	return 0;
}
