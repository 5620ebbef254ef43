// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/confine/privilege.h"

#include "assignfs/confine/descriptors.h"
#include "rights/stored.h"

#define MOST_IDLE 4

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t returned = PTHREAD_COND_INITIALIZER;
static int monitor = -1;
static int idle[MOST_IDLE];
static size_t idle_count, busy_count;

/* With the lock held. */
static int connect_anew(void)
{
	AUTO_CLOSE int ours = -1, theirs = -1;
	int r = wire_socket_pair(&ours, &theirs);

	if (r < 0)
		return r;
	r = wire_send(monitor, CONNECTION_FOR_REQUESTS, wire_fd_codec, &theirs, NEVER);
	return r < 0 ? r : fd_take(&ours);
}

/* A user who uses up our descriptors must not silence the log, so then this waits its turn. */
static int take_connection(void)
{
	LOCKED(&lock);
	int connection = idle_count ? idle[--idle_count] : connect_anew();

	while (connection < 0 && (busy_count || idle_count)) {
		if (idle_count)
			connection = idle[--idle_count];
		else
			pthread_cond_wait(&returned, &lock);
	}
	busy_count += connection >= 0;
	return connection;
}

/* The last one stays open, or gives its descriptor to a new one. */
static void return_connection(int connection, bool works)
{
	LOCKED(&lock);

	busy_count--;
	if (!works) {
		close(connection);
		connection = idle_count ? -1 : connect_anew();
	}
	if (connection >= 0 && idle_count < MOST_IDLE)
		idle[idle_count++] = connection;
	else
		fd_close(&connection);
	pthread_cond_broadcast(&returned);
}

int privilege_init(int connections, int listener)
{
	LOCKED(&lock);

	monitor = connections;
	if (listener >= 0) {
		int r = wire_send(monitor, CONNECTION_FOR_REFUSED_CALLS, wire_fd_codec, &listener,
				  NEVER);
		if (r < 0)
			return r;
	}
	int connection = connect_anew();
	if (connection < 0)
		return connection;
	idle[idle_count++] = connection;
	return 0;
}

static int exchange(int connection, enum request_type type, const struct request *request,
		    struct reply *reply)
{
	int r = wire_send(connection, type, request_codec, request, NEVER);

	if (r < 0 || type == REQUEST_CLOSE_BACKING)
		return r;
	return wire_expect(connection, type, reply_codec, reply, NEVER);
}

static int ask_for_reply(enum request_type type, struct request request, struct reply *reply)
{
	int connection = take_connection();

	if (connection < 0)
		return connection;
	int r = exchange(connection, type, &request, reply);
	return_connection(connection, r == 0);
	if (r == -EMFILE || r == -ENOMEM)
		return r;
	return r < 0 ? -EIO : reply->result;
}

/* Returns the descriptor of the reply if it has one, and otherwise its result. */
static int ask(enum request_type type, struct request request)
{
	AUTO(reply_clear) struct reply reply = { .fd = -1 };
	int r = ask_for_reply(type, request, &reply);

	return r < 0 || reply.fd < 0 ? r : fd_take(&reply.fd);
}

void privilege_log(int level, const char *pairs)
{
	ask(REQUEST_LOG,
	    (struct request){ -1, -1, .number = (unsigned)level, .text = (char *)pairs });
}

int privilege_caller_state(pid_t thread)
{
	int r = ask(REQUEST_CALLER_STATE, (struct request){ -1, -1, .number = (unsigned)thread });

	return r < 0 ? 0 : r;
}

static bool is_refusal(int result)
{
	return result == -EACCES || result == -EPERM;
}

int privilege_get_matrix(const struct filesystem *fs, int fd, struct assign_matrix *matrix)
{
	AUTO(reply_clear) struct reply reply = { .fd = -1 };
	int r = stored_get_by_path(descriptors_name(fd).text, matrix);

	if (!is_refusal(r))
		return r;
	r = ask_for_reply(REQUEST_GET_MATRIX, (struct request){ .fd = fd, .other = fs->source },
			  &reply);
	if (r > 0)
		*matrix = reply.matrix;
	return r;
}

/* A user's own line on a tree that they can reach anyway must not lend them privilege. */
int privilege_write_matrix(const struct filesystem *fs, int fd, const struct assign_matrix *matrix,
			   int flags)
{
	struct request request = { .fd = fd, .other = fs->source, .flags = (unsigned)flags };
	char text[ASSIGN_MATRIX_TEXT_SIZE];
	int r = stored_write_by_path(descriptors_name(fd).text, matrix, flags);

	if (!is_refusal(r) || !fs->granted)
		return r;
	if (matrix) {
		assign_matrix_format(matrix, text);
		request.text = text;
	}
	return ask(REQUEST_WRITE_MATRIX, request);
}

int privilege_reopen(int fd, int other, int append)
{
	return ask(REQUEST_REOPEN, (struct request){ fd, other, .flags = (unsigned)append });
}

char *privilege_list_locks(int fd)
{
	AUTO(reply_clear) struct reply reply = { .fd = -1 };

	ask_for_reply(REQUEST_LIST_LOCKS, (struct request){ .fd = fd, .other = -1 }, &reply);
	return TAKE(reply.text);
}

int privilege_open_drop_box(const struct filesystem *fs, int fd)
{
	return ask(REQUEST_OPEN_DROP_BOX, (struct request){ .fd = fd, .other = fs->source });
}

int privilege_clear_set_id(int fd)
{
	return ask(REQUEST_CLEAR_SET_ID, (struct request){ .fd = fd, .other = -1 });
}

int privilege_set_directory_mode(const struct filesystem *fs, int fd, mode_t mode)
{
	return ask(REQUEST_SET_DIRECTORY_MODE, (struct request){ fd, fs->source, .mode = mode });
}

int privilege_create(const struct fuse_ctx *caller, mode_t mask, int directory, const char *name,
		     const struct making *making)
{
	return ask(REQUEST_CREATE, (struct request){ .fd = directory,
						     .other = -1,
						     .number = (unsigned)caller->pid,
						     .flags = (unsigned)making->flags,
						     .mode = making->mode,
						     .umask = mask,
						     .gid = caller->gid,
						     .text = (char *)name,
						     .target = (char *)making->target });
}

int privilege_open_backing(const struct filesystem *fs, int fd)
{
	int id = ask(REQUEST_OPEN_BACKING,
		     (struct request){ .fd = fd, .other = fs->channel.device });

	return id < 0 ? 0 : id;
}

void privilege_close_backing(const struct filesystem *fs, int id)
{
	ask(REQUEST_CLOSE_BACKING,
	    (struct request){ -1, fs->channel.device, .number = (unsigned)id });
}
