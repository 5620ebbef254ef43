// SPDX-License-Identifier: BSD-3-Clause
/* The parts of assignfs that need no mount. */
#include "unit.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <syslog.h>

#include "assignfs/kill/stuck.h"
#include "assignfs/monitor/sources.h"
#include "unconfined.h"

#define PAGE ((size_t)getpagesize())

static struct identity user;
static char top[] = "/tmp/test_assignfs.XXXXXX";
static int directory = -1;

static int set_up(void **state)
{
	(void)state;
	directory = mkdtemp(top) ? open(top, O_RDONLY | O_DIRECTORY) : -1;
	return start_unconfined(&user, directory);
}

static int tear_down(void **state)
{
	(void)state;
	return rmdir(top);
}

/* A zombie still shows the signal that has killed it. */
static pid_t killed_process(void)
{
	pid_t pid = fork();

	if (pid == 0)
		pause();
	kill(pid, SIGKILL);
	waitid(P_PID, (id_t)pid, &(siginfo_t){ 0 }, WEXITED | WNOWAIT);
	return pid;
}

static bool released, released_too_soon;

/* While any other request hangs, its caller is killed and another file is closed. */
static void hang_or_release(struct filesystem *fs, void *request, size_t size)
{
	struct fuse_in_header release = { .opcode = FUSE_RELEASE, .nodeid = 200 };

	if (((struct fuse_in_header *)request)->opcode == FUSE_RELEASE) {
		released = true;
		return;
	}
	stuck_review(&fs->channel);
	stuck_watch(fs, &release, size, hang_or_release);
	released_too_soon = released;
}

static bool keeps_other_handles(uint32_t opcode)
{
	struct filesystem fs = { .channel = { .device = -1, .dropped = true } };
	struct fuse_in_header request = { .opcode = opcode, .nodeid = 100 };

	fs.stuck_timer.channel = &fs.channel;
	request.pid = (uint32_t)killed_process();
	released = false;
	stuck_watch(&fs, &request, sizeof(request), hang_or_release);
	waitpid((pid_t)request.pid, NULL, 0);
	assert_true(released);
	return !released_too_soon;
}

static void an_abandoned_request_keeps_every_handle_that_it_may_use(void **state)
{
	const uint32_t copy_file_range_64 = 53;

	(void)state;
	assert_false(keeps_other_handles(FUSE_READ));
	assert_true(keeps_other_handles(FUSE_COPY_FILE_RANGE));
	assert_true(keeps_other_handles(copy_file_range_64));
	assert_true(keeps_other_handles(4000));
}

static void fill_at_random(uint64_t *seed, char *data, size_t size)
{
	for (size_t i = 0; i < size; i++)
		data[i] = (char)random_below(seed, 4);
}

/* The first half of every 64 bytes is the mapping's, and the second is another writer's. */
static void a_write_back_changes_only_what_was_stored(void **state)
{
	const size_t size = 2 * PAGE + 128;
	AUTO_CLOSE int fd = memfd_create("source", 0);
	AUTO_FREE char *cache = calloc(4, PAGE), *expected = malloc(size), *found = malloc(size);
	struct transfer all = { fd, .size = 3 * PAGE, .kernel_size = (off_t)size };
	struct shadow *shadow = shadow_new();
	uint64_t seed = 1;

	(void)state;
	fill_at_random(&seed, expected, size);
	assert_int_equal(pwrite(fd, expected, size, 0), size);
	assert_int_equal(shadow_read(shadow, &all, cache), size);
	all.size = size;
	for (int round = 0; round < 500; round++) {
		size_t ours = 64 * random_below(&seed, size / 64) + random_below(&seed, 16);
		size_t theirs = 64 * random_below(&seed, size / 64) + 32;

		fill_at_random(&seed, cache + ours, 16);
		memcpy(expected + ours, cache + ours, 16);
		fill_at_random(&seed, expected + theirs, 32);
		assert_int_equal(pwrite(fd, expected + theirs, 32, (off_t)theirs), 32);
		assert_int_equal(shadow_write_back(shadow, &all, cache), 0);
		assert_int_equal(pread(fd, found, size, 0), size);
		assert_memory_equal(found, expected, size);
	}
	shadow_free(shadow);
}

/* Returns whether the cache was put in doubt. text is what the source has in the end. */
static bool write_then_write_back(pid_t reader, const char *page, char text[9])
{
	AUTO_CLOSE int fd = memfd_create("source", 0);
	AUTO_FREE char *cache = malloc(PAGE);
	struct transfer transfer = { fd, .size = PAGE, .thread = reader, .kernel_size = 8, 8 };
	struct shadow *shadow = shadow_new();
	bool in_doubt = false;

	assert_int_equal(write(fd, "old.....", 8), 8);
	assert_int_equal(shadow_read(shadow, &transfer, cache), 8);
	transfer.size = 3;
	transfer.thread = 1;
	assert_int_equal(shadow_write(shadow, &transfer, "NEW", &in_doubt), 3);
	transfer.size = 8;
	assert_int_equal(shadow_write_back(shadow, &transfer, page), 0);
	assert_int_equal(pread(fd, text, 8, 0), 8);
	shadow_free(shadow);
	return in_doubt;
}

static void a_page_that_missed_a_write_does_not_undo_it(void **state)
{
	char text[9] = "";

	(void)state;
	assert_true(write_then_write_back(2, "old....!", text));
	assert_string_equal(text, "NEW....!");
	assert_true(write_then_write_back(2, "NEW....!", text));
	assert_string_equal(text, "NEW....!");
	/* The writer's own read came before its write, so here the old bytes were stored. */
	assert_false(write_then_write_back(1, "old....!", text));
	assert_string_equal(text, "old....!");
}

static void the_monitor_logs_no_line_that_could_pass_for_another(void **state)
{
	(void)state;
	assert_int_equal(log_write(LOG_DEBUG, "op=test user=bob"), -EINVAL);
	assert_int_equal(log_write(LOG_DEBUG, "op=test login=1"), -EINVAL);
	assert_int_equal(log_write(LOG_DEBUG, "op=test\nop=more"), -EINVAL);
	assert_int_equal(log_write(LOG_DEBUG, "op=test"), 0);
}

static void the_monitor_creates_only_in_the_directory_and_with_the_callers_group(void **state)
{
	const struct making making = { .mode = S_IFREG | 02755, .flags = O_RDONLY };
	struct fuse_ctx caller = { .pid = getpid(), .gid = user.gid + 1 };
	struct stat status;

	(void)state;
	assert_int_equal(privilege_create(&caller, 0, directory, "f", &making), -EPERM);
	caller.gid = user.gid;
	assert_int_equal(privilege_create(&caller, 0, directory, "../f", &making), -EINVAL);
	assert_int_equal(privilege_create(&caller, 0, directory, "/tmp/f", &making), -EINVAL);
	AUTO_CLOSE int fd = privilege_create(&caller, 022, directory, "f", &making);
	assert_int_equal(fstat(fd, &status), 0);
	assert_int_equal(unlinkat(directory, "f", 0), 0);
	assert_int_equal(status.st_mode, S_IFREG | 0755);
}

static void the_monitor_gives_a_descriptor_no_more_than_it_has(void **state)
{
	AUTO_CLOSE int writer = openat(directory, "f", O_WRONLY | O_CREAT, 0600);
	AUTO_CLOSE int reader = openat(directory, "f", O_RDONLY);
	AUTO_CLOSE int name = openat(directory, "f", O_PATH);
	AUTO_CLOSE int other = memfd_create("other", 0);

	(void)state;
	AUTO_CLOSE int alone = privilege_reopen(reader, other, 0);
	AUTO_CLOSE int both = privilege_reopen(reader, writer, 0);
	assert_int_equal(unlinkat(directory, "f", 0), 0);
	assert_int_equal(fcntl(alone, F_GETFL) & O_ACCMODE, O_RDONLY);
	assert_int_equal(fcntl(both, F_GETFL) & O_ACCMODE, O_RDWR);
	assert_int_equal(privilege_reopen(name, writer, 0), -EBADF);
	assert_int_equal(privilege_reopen(directory, -1, 0), -EINVAL);
	assert_int_equal(privilege_clear_set_id(reader), -EBADF);
	assert_int_equal(privilege_clear_set_id(writer), 0);
}

static void the_monitor_lends_privilege_only_where_a_line_needs_it(void **state)
{
	struct filesystem fs = { .source = directory };
	struct serve_mount mount = { .source = directory };
	AUTO_CLOSE int elsewhere = open("/proc/self", O_PATH);

	(void)state;
	assert_int_equal(privilege_open_drop_box(&fs, directory), -EACCES);
	assert_int_equal(sources_add(&mount), 0);
	assert_int_equal(privilege_open_drop_box(&fs, directory), -EACCES);
	mount.options.grace = 1;
	assert_int_equal(sources_add(&mount), 0);
	AUTO_CLOSE int list = privilege_open_drop_box(&fs, directory);
	assert_true(list >= 0);
	assert_int_equal(privilege_open_drop_box(&fs, elsewhere), -EACCES);
	assert_int_equal(privilege_set_directory_mode(&fs, directory, 0700), -EACCES);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_abandoned_request_keeps_every_handle_that_it_may_use),
		cmocka_unit_test(a_write_back_changes_only_what_was_stored),
		cmocka_unit_test(a_page_that_missed_a_write_does_not_undo_it),
		cmocka_unit_test(the_monitor_logs_no_line_that_could_pass_for_another),
		cmocka_unit_test(
			the_monitor_creates_only_in_the_directory_and_with_the_callers_group),
		cmocka_unit_test(the_monitor_gives_a_descriptor_no_more_than_it_has),
		cmocka_unit_test(the_monitor_lends_privilege_only_where_a_line_needs_it),
	};

	return cmocka_run_group_tests(tests, set_up, tear_down);
}
