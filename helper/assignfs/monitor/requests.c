// SPDX-License-Identifier: BSD-3-Clause
/*
 * The server may have been taken over, so nothing that it says is believed. It names objects by
 * descriptor, and can have none but those of its sources.
 */
#include "assignfs/monitor/requests.h"

#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/fsuid.h>
#include <syslog.h>

#include "assignfs/monitor/backing.h"
#include "assignfs/monitor/callers.h"
#include "assignfs/monitor/capabilities.h"
#include "assignfs/monitor/log.h"
#include "assignfs/monitor/protocol.h"
#include "assignfs/monitor/sources.h"
#include "trust/squash.h"

struct call {
	const struct identity *user;
	struct request request;
	struct stat status; /* of request.fd, if its row names a type */
	struct reply reply;
};

static int reply_with(struct call *call, int fd)
{
	call->reply.fd = fd;
	return fd < 0 ? fd : 0;
}

static int write_log(struct call *call)
{
	const struct request *request = &call->request;

	if (!request->text || (request->number != LOG_INFO && request->number != LOG_NOTICE))
		return -EINVAL;
	return log_write((int)request->number, request->text);
}

static int tell_caller_state(struct call *call)
{
	return caller_state(call->request.number);
}

static int list_locks(struct call *call)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	char path[48];

	snprintf(path, sizeof(path), "/proc/self/fdinfo/%d", call->request.fd);
	AUTO_CLOSE int info = or_errno(open(path, O_RDONLY | O_CLOEXEC));
	if (info < 0)
		return info;
	int r = buffer_read_all(&text, info, WIRE_LIMIT_ROOT / 2);
	if (r < 0)
		return r;
	call->reply.text = TAKE(text.data);
	return 0;
}

/* What a descriptor can do, as R_OK and W_OK. */
static int access_of(int fd)
{
	static const int modes[] = {
		[O_RDONLY] = R_OK, [O_WRONLY] = W_OK, [O_RDWR] = R_OK | W_OK, 0
	};
	int flags = fcntl(fd, F_GETFL);

	return flags < 0 || flags & O_PATH ? 0 : modes[flags & O_ACCMODE];
}

static bool is_same_file(int fd, const struct stat *status)
{
	struct stat other;

	return fstat(fd, &other) == 0 && other.st_dev == status->st_dev &&
	       other.st_ino == status->st_ino;
}

/* For locks. The new descriptor can do what the given ones can; an owner could have it read, too.
 */
static int reopen(struct call *call)
{
	const struct request *request = &call->request;
	int access = access_of(request->fd), flags = O_CLOEXEC | O_NOCTTY;

	if (!access)
		return -EBADF;
	if (is_same_file(request->other, &call->status))
		access |= access_of(request->other);
	if (call->status.st_uid == call->user->uid)
		access |= R_OK;
	if (access & W_OK)
		flags |= access & R_OK ? O_RDWR : O_WRONLY;
	flags |= (int)request->flags & O_APPEND;

	capabilities_raise(USE_FILES);
	int fd = or_errno(open(fd_name(request->fd).text, flags));
	capabilities_lower();
	return reply_with(call, fd);
}

/* As a write through that descriptor would. */
static int clear_set_id(struct call *call)
{
	if (!(access_of(call->request.fd) & W_OK))
		return -EBADF;
	capabilities_raise(USE_FILES);
	int r = or_errno(fchmod(call->request.fd, mode_without_set_id(call->status.st_mode)));
	capabilities_lower();
	return r;
}

static bool is_one_name(const char *name)
{
	return name && !strchr(name, '/');
}

/* With a group that one of the user's processes has, as after newgrp. */
static int create(struct call *call)
{
	const struct request *request = &call->request;
	/* That process may be a set-gid program, whose group the user must not get for good. */
	struct making making = { .mode = request->mode & ~(mode_t)S_ISGID,
				 .flags = (int)request->flags & (O_ACCMODE | O_SYNC | O_DSYNC),
				 .target = request->target };

	if (!is_one_name(request->text))
		return -EINVAL;
	if (!identity_has_gid(call->user, request->gid) &&
	    !caller_has_ids(request->number, call->user->uid, request->gid))
		return -EPERM;
	/* The umask is shared with the other threads until now. */
	if (unshare(CLONE_FS) < 0)
		return -errno;
	umask(request->umask);

	capabilities_raise(USE_GID);
	setfsgid(request->gid);
	int r = -EPERM;
	if ((gid_t)setfsgid((gid_t)-1) == request->gid)
		r = making_do(request->fd, request->text, &making);
	capabilities_lower();
	return S_ISREG(making.mode) ? reply_with(call, r) : r;
}

/* Of a directory that the user owns, without losing the set-gid bit of a group that they lack. */
static int set_directory_mode(struct call *call)
{
	mode_t mode = (call->request.mode & 0777) | (call->status.st_mode & S_ISGID);

	capabilities_raise(USE_SET_GID_BIT);
	int r = or_errno(chmod(fd_name(call->request.fd).text, mode));
	capabilities_lower();
	return r;
}

/* To list a directory that the user may search, but not read. */
static int open_drop_box(struct call *call)
{
	if (faccessat(call->request.fd, "", X_OK, AT_EMPTY_PATH | AT_EACCESS) < 0)
		return -errno;
	capabilities_raise(USE_FILES);
	int fd = or_errno(open(fd_name(call->request.fd).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC));
	capabilities_lower();
	return reply_with(call, fd);
}

static int get_matrix(struct call *call)
{
	capabilities_raise(USE_FILES);
	int r = stored_get(call->request.fd, &call->reply.matrix);
	capabilities_lower();
	if (r != -EACCES)
		return r;
	capabilities_raise(USE_UID);
	r = squash_get_matrix(call->request.fd, &call->reply.matrix);
	capabilities_lower();
	return r;
}

static int write_matrix(struct call *call)
{
	const struct request *request = &call->request;
	struct assign_matrix parsed;
	const struct assign_matrix *matrix = request->text ? &parsed : NULL;
	int r = matrix ? assign_matrix_parse(request->text, &parsed) : 0;

	if (r < 0)
		return r;
	capabilities_raise(USE_FILES);
	r = stored_write(request->fd, matrix, (int)request->flags);
	capabilities_lower();
	if (r != -EACCES && r != -EPERM)
		return r;
	capabilities_raise(USE_UID);
	r = squash_write_matrix(request->fd, matrix, (int)request->flags);
	capabilities_lower();
	return r;
}

static int open_backing(struct call *call)
{
	return backing_open(call->request.other, call->request.fd, call->user->uid);
}

static int close_backing(struct call *call)
{
	return backing_close(call->request.other, call->request.number);
}

enum { A_FILE = 1, A_DIRECTORY = 2 };

static const struct handler {
	int (*run)(struct call *call);
	unsigned types;	 /* that request.fd may have, or 0 if it is not looked at */
	unsigned source; /* if not 0, request.fd must lie in a source that has these properties */
} handlers[REQUEST_COUNT] = {
	[REQUEST_LOG] = { write_log, 0, 0 },
	[REQUEST_CALLER_STATE] = { tell_caller_state, 0, 0 },
	[REQUEST_LIST_LOCKS] = { list_locks, A_FILE, 0 },
	[REQUEST_REOPEN] = { reopen, A_FILE, 0 },
	[REQUEST_CLEAR_SET_ID] = { clear_set_id, A_FILE, 0 },
	[REQUEST_CREATE] = { create, A_DIRECTORY, 0 },
	[REQUEST_SET_DIRECTORY_MODE] = { set_directory_mode, A_DIRECTORY, SOURCE_HAS_MODE },
	[REQUEST_OPEN_DROP_BOX] = { open_drop_box, A_DIRECTORY, SOURCE_HAS_GRACE },
	[REQUEST_GET_MATRIX] = { get_matrix, A_FILE | A_DIRECTORY, SOURCE_HAS_MATRICES },
	[REQUEST_WRITE_MATRIX] = { write_matrix, A_FILE | A_DIRECTORY,
				   SOURCE_HAS_MATRICES | SOURCE_IS_GRANTED },
	[REQUEST_OPEN_BACKING] = { open_backing, A_FILE, 0 },
	[REQUEST_CLOSE_BACKING] = { close_backing, 0, 0 },
};

static int check_type(struct call *call, unsigned types)
{
	if (fstat(call->request.fd, &call->status) < 0)
		return -errno;
	if (types & A_FILE && S_ISREG(call->status.st_mode))
		return 0;
	return types & A_DIRECTORY && S_ISDIR(call->status.st_mode) ? 0 : -EINVAL;
}

static int handle(struct call *call, const struct handler *handler)
{
	int r = handler->types ? check_type(call, handler->types) : 0;

	if (r < 0)
		return r;
	if (handler->source &&
	    !sources_contain(call->request.other, handler->source, call->request.fd))
		return -EACCES;
	return handler->run(call);
}

static void call_clear(struct call *call)
{
	request_clear(&call->request);
	reply_clear(&call->reply);
}

static int serve_one(int socket, const struct identity *user)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	AUTO(call_clear)
	struct call call = { .user = user, .request = { .fd = -1, .other = -1 }, .reply.fd = -1 };
	int type = wire_receive(socket, &wire, WIRE_LIMIT_USER, NEVER);

	if (type < 0)
		return type;
	if (type >= REQUEST_COUNT)
		return -EBADMSG;
	int r = wire_decode(&wire, request_codec, &call.request);
	if (r < 0)
		return r;
	call.reply.result = handle(&call, &handlers[type]);
	if (type == REQUEST_CLOSE_BACKING)
		return 0;
	/* First, or they could keep a lock or a deleted file after the server has closed its own.
	 */
	request_clear(&call.request);
	return wire_send(socket, (unsigned)type, reply_codec, &call.reply, NEVER);
}

void requests_serve(int socket, const struct identity *user)
{
	while (serve_one(socket, user) == 0)
		continue;
}
