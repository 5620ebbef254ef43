// SPDX-License-Identifier: BSD-3-Clause
/*
 * Any sequence of requests reaches assignfs's handlers, with real threads, a real source and its
 * monitor. None may show or change a file outside the source, or do to one inside it what the
 * rights forbid. The first byte chooses the line.
 */
#include "fuzz.h"

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>

#include "../unit/unconfined.h"
#include "assignfs/monitor/sources.h"
#include "assignfs/session.h"
#include "kernel.h"

#define OUTSIDE "the text outside"
#define OLD "the text that was there"

static const struct served_line {
	const char *rights;
	bool stored;
	struct options options;
	/* What holds for the file "old": */
	bool stays, keeps_text, is_secret;
} lines[] = {
	{ "CV", .options.log = true },
	{ "CV", .stored = true },
	{ "CV", .options = { .mode = { true, 0640 } } },
	{ "C", .options.grace = 3600 },
	{ "CX", .stays = true },
	{ "FZ", .stays = true, .keeps_text = true },
	{ "Z", .stays = true, .keeps_text = true },
	{ "C", .stays = true, .keeps_text = true, .is_secret = true },
};

static struct serve_setup setup;
static const struct served_line *line;
static int top = -1;

/* NOLINTBEGIN(bugprone-reserved-identifier): the name is the sanitizer's. */
const char *__lsan_default_suppressions(void);

/* It does not free an interrupt that came too late, if that is the last of a session. */
const char *__lsan_default_suppressions(void)
{
	return "leak:libfuse3.so";
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void put(int directory, const char *name, const char *text)
{
	AUTO_CLOSE int fd = openat(directory, name, O_WRONLY | O_CREAT | O_EXCL, 0644);

	REQUIRE(fd_write_all(fd, text, strlen(text)) == 0);
}

static bool has_text(int directory, const char *name, const char *text)
{
	AUTO_CLOSE int fd = openat(directory, name, O_RDONLY | O_NOFOLLOW);
	char found[64] = "";

	return read(fd, found, sizeof(found) - 1) == (ssize_t)strlen(text) && !strcmp(found, text);
}

static void remove_tree(int directory, const char *name)
{
	if (unlinkat(directory, name, 0) == 0)
		return;
	fchmodat(directory, name, 0700, 0);
	AUTO_CLOSE int fd = openat(directory, name, O_PATH | O_DIRECTORY);
	AUTO_CLOSEDIR DIR *list = fd_list(fd);
	for (const char *entry; list && (entry = fd_list_next(list));)
		remove_tree(fd, entry);
	REQUIRE(unlinkat(directory, name, AT_REMOVEDIR) == 0);
}

static void set_up(void)
{
	char path[] = "/tmp/fuzz_assignfs.XXXXXX";

	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	REQUIRE(mkdtemp(path));
	top = open(path, O_RDONLY | O_DIRECTORY);
	put(top, "outside", OUTSIDE);
	setup.matrix_tree = plain_tree;
	setup.matrix_tree.stored = true;
	REQUIRE(start_unconfined(&setup.user, top) == 0);
}

static int make_source(void)
{
	REQUIRE(mkdirat(top, "source", 0755) == 0);
	int source = openat(top, "source", O_PATH | O_DIRECTORY);
	put(source, "old", OLD);
	REQUIRE(mkdirat(source, "folder", 0755) == 0);
	REQUIRE(symlinkat("../outside", source, "link") == 0);
	return source;
}

/* Returns the kernel's end of the device. */
static int start_mount(int source)
{
	AUTO(serve_mount_clear)
	struct serve_mount mount = { .rights = (unsigned)assign_rights_parse(line->rights),
				     .stored = line->stored,
				     .granted = true,
				     .source = fd_copy(source),
				     .read_only = -1,
				     .attributes = ~0U,
				     .options = line->options,
				     .name = strdup("D"),
				     .path = strdup("/source") };
	int ends[2];

	REQUIRE(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0);
	mount.device = ends[1];
	REQUIRE(sources_add(&mount) == 0);
	REQUIRE(session_start(&setup, &mount) == 0);
	return ends[0];
}

static void inspect(const void *answer, size_t size)
{
	REQUIRE(!memmem(answer, size, OUTSIDE, strlen(OUTSIDE)));
	REQUIRE(!line->is_secret || !memmem(answer, size, OLD, strlen(OLD)));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct kernel kernel = { .input = data, .input_end = data + size, .inspect = inspect };
	struct stat before, after;

	if (top < 0)
		set_up();
	line = &lines[kernel_take_byte(&kernel) % COUNT(lines)];
	AUTO_CLOSE int source = make_source();
	AUTO_CLOSE int old = openat(source, "old", O_PATH);
	REQUIRE(fstatat(top, "outside", &before, 0) == 0);

	kernel.device = start_mount(source);
	kernel_run(&kernel);
	close(kernel.device);
	while (filesystems_count())
		sched_yield();

	REQUIRE(fstatat(top, "outside", &after, 0) == 0 &&
		stat_stamp(&before) == stat_stamp(&after));
	REQUIRE(fstat(old, &after) == 0 && (after.st_nlink == 1 || !line->stays));
	REQUIRE(!line->keeps_text || has_text(source, "old", OLD));
	remove_tree(top, "source");
	return 0;
}
