// SPDX-License-Identifier: BSD-3-Clause
#include "assignfs/monitor/protocol.h"

void request_codec(struct wire *wire, void *object)
{
	struct request *request = object;

	wire_fd(wire, &request->fd);
	wire_fd(wire, &request->other);
	wire_unsigned(wire, &request->number);
	wire_unsigned(wire, &request->flags);
	wire_unsigned(wire, &request->mode);
	wire_unsigned(wire, &request->umask);
	wire_unsigned(wire, &request->gid);
	wire_optional(wire, &request->text);
	wire_optional(wire, &request->target);
}

void request_clear(struct request *request)
{
	fd_close(&request->fd);
	fd_close(&request->other);
	free(TAKE(request->text));
	free(TAKE(request->target));
}

void reply_codec(struct wire *wire, void *object)
{
	struct reply *reply = object;

	wire_bytes(wire, &reply->result, sizeof(reply->result));
	wire_fd(wire, &reply->fd);
	wire_optional(wire, &reply->text);
	wire_bytes(wire, &reply->matrix, sizeof(reply->matrix));
}

void reply_clear(struct reply *reply)
{
	fd_close(&reply->fd);
	free(reply->text);
}

int making_do(int directory, const char *name, const struct making *making)
{
	if (S_ISREG(making->mode))
		return or_errno(openat(directory, name,
				       making->flags | O_CREAT | O_EXCL | O_CLOEXEC,
				       making->mode & 07777));
	if (S_ISDIR(making->mode))
		return or_errno(mkdirat(directory, name, making->mode & 07777));
	if (making->target)
		return or_errno(symlinkat(making->target, directory, name));
	return or_errno(mknodat(directory, name, making->mode, 0));
}
