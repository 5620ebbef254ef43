// SPDX-License-Identifier: BSD-3-Clause
#include "mount/serve.h"

void serve_setup_codec(struct wire *wire, void *object)
{
	struct serve_setup *setup = object;

	identity_codec(wire, &setup->user);
	wire_bytes(wire, &setup->matrix_tree, sizeof(setup->matrix_tree));
	wire_bool(wire, &setup->keep);
	wire_fd(wire, &setup->namespace);
	if (wire_has_more(wire))
		wire_fd(wire, &setup->exit_socket);
}

void serve_mount_codec(struct wire *wire, void *object)
{
	struct serve_mount *mount = object;

	wire_unsigned(wire, &mount->serial);
	wire_unsigned(wire, &mount->rights);
	wire_bool(wire, &mount->stored);
	wire_bool(wire, &mount->granted);
	wire_bool(wire, &mount->answer);
	wire_fd(wire, &mount->device);
	wire_fd(wire, &mount->source);
	if (!wire_has_more(wire))
		return;
	wire_unsigned(wire, &mount->attributes);
	wire_optional(wire, &mount->inner);
	options_codec(wire, &mount->options);
	wire_string(wire, &mount->name);
	wire_string(wire, &mount->path);
	wire_bool(wire, &mount->has_tree);
	wire_bytes(wire, &mount->matrix_tree, sizeof(mount->matrix_tree));
	if (wire_has_more(wire))
		wire_fd(wire, &mount->read_only);
}

void serve_mount_clear(struct serve_mount *mount)
{
	fd_close(&mount->device);
	fd_close(&mount->source);
	fd_close(&mount->read_only);
	free(TAKE(mount->inner));
	free(TAKE(mount->name));
	free(TAKE(mount->path));
}
