// SPDX-License-Identifier: BSD-3-Clause
/* Extended attributes, among them ACLs and the matrix. */
#include <stdio.h>
#include <string.h>
#include <sys/xattr.h>

#include "assignfs/access/modes.h"
#include "assignfs/cache/attributes.h"
#include "assignfs/cache/pages.h"
#include "assignfs/confine/descriptors.h"
#include "assignfs/confine/privilege.h"
#include "assignfs/log/audit.h"
#include "assignfs/ops/find.h"
#include "assignfs/ops/table.h"
#include "base/ascii.h"
#include "rights/stored.h"

/* It is never shown: the kernel asks for it before every write, and the mount is nosuid. */
#define CAPABILITY_XATTR "security.capability"

static void reply_value(fuse_req_t request, int length, const char *value, size_t size)
{
	if (length < 0)
		reply_result(request, length);
	else if (!size)
		fuse_reply_xattr(request, (size_t)length);
	else if ((size_t)length > size)
		reply_result(request, -ERANGE);
	else
		fuse_reply_buf(request, value, (size_t)length);
}

static int examine(const struct filesystem *fs, const struct object *object,
		   char text[EXAMINE_SIZE])
{
	struct examination examination = { .rights = object->access.rights,
					   .stored = fs->tree->stored };
	mode_t mode = object->status.st_mode;
	bool can_store = examination.stored && (S_ISREG(mode) || S_ISDIR(mode));
	int r = can_store ? privilege_get_matrix(fs, object->fd, &examination.matrix) : 0;

	stored_examine(fs->tree, object->access.directory, r, &examination);
	return examination_format(&examination, text);
}

static int read_matrix(const struct filesystem *fs, const struct object *object,
		       char text[EXAMINE_SIZE])
{
	struct assign_matrix matrix;

	if (privilege_get_matrix(fs, object->fd, &matrix) == 0)
		return -ENODATA;
	return (int)strlen(assign_matrix_format(&matrix, text));
}

static int read_attribute(fuse_req_t request, fuse_ino_t id, const struct object *object,
			  const char *name, char *value, size_t size)
{
	if (string_after(name, "user.") && permit(object, OP_READ_ATTRIBUTE) < 0) {
		audit_refusal(request, "getxattr", id, NULL, -EACCES);
		return -EACCES;
	}
	return or_errno(getxattr(descriptors_name(object->fd).text, name, value, size));
}

void op_getxattr(fuse_req_t request, fuse_ino_t id, const char *name, size_t size)
{
	const struct filesystem *fs = filesystem_of(request);
	char text[EXAMINE_SIZE];

	if (strcmp(name, CAPABILITY_XATTR) == 0) {
		pages_begin_write(node_of(request, id));
		reply_result(request, -ENODATA);
		return;
	}
	OBJECT(object);
	AUTO_FREE char *value = malloc(size + 1);
	int r = value ? find_object(request, id, TO_LOOK, &object) : -ENOMEM;
	if (r < 0)
		reply_result(request, r);
	else if (strcmp(name, EXAMINE_XATTR) == 0)
		reply_value(request, examine(fs, &object, text), text, size);
	else if (fs->tree->stored && strcmp(name, ASSIGN_MATRIX_XATTR) == 0)
		reply_value(request, read_matrix(fs, &object, text), text, size);
	else
		reply_value(request, read_attribute(request, id, &object, name, value, size), value,
			    size);
}

static int list_names(const struct object *object, char names[XATTR_LIST_MAX])
{
	int length = or_errno(listxattr(descriptors_name(object->fd).text, names, XATTR_LIST_MAX));

	for (char *name = names; name - names < length; name += strlen(name) + 1) {
		if (strcmp(name, CAPABILITY_XATTR) != 0)
			continue;
		length -= (int)sizeof(CAPABILITY_XATTR);
		memmove(name, name + sizeof(CAPABILITY_XATTR), (size_t)(names + length - name));
		break;
	}
	return length;
}

void op_listxattr(fuse_req_t request, fuse_ino_t id, size_t size)
{
	OBJECT(object);
	AUTO_FREE char *names = malloc(XATTR_LIST_MAX);
	int r = names ? find_object(request, id, TO_LOOK, &object) : -ENOMEM;

	reply_value(request, r < 0 ? r : list_names(&object, names), names, size);
}

static int alter(const struct filesystem *fs, const struct object *object, const char *value,
		 size_t size, int flags)
{
	struct assign_matrix matrix;
	int r = value ? stored_parse(value, size, &matrix) : 0;

	if (r < 0)
		return r == -EPERM ? -EACCES : r;
	return privilege_write_matrix(fs, object->fd, value ? &matrix : NULL, flags);
}

/* value is NULL to remove the attribute. */
static int change(fuse_req_t request, fuse_ino_t id, const char *name, const char *value,
		  size_t size, int flags)
{
	OBJECT(object);
	const struct filesystem *fs = filesystem_of(request);
	int r = find_object(request, id, TO_CHANGE, &object);

	if (r < 0)
		return r;
	r = permit(&object, OP_ALTER);
	if (modes_is_acl(name) && (r < 0 || fs->options.mode.is_set))
		return modes_set_acl(fs, &object, name, value, size);
	if (r < 0)
		return r;
	if (fs->tree->stored &&
	    (strcmp(name, ASSIGN_MATRIX_XATTR) == 0 || strcmp(name, ALTER_XATTR) == 0))
		return alter(fs, &object, value, size, flags);
	if (!value)
		return or_errno(removexattr(descriptors_name(object.fd).text, name));
	return or_errno(setxattr(descriptors_name(object.fd).text, name, value, size, flags));
}

static void reply_changed(fuse_req_t request, fuse_ino_t id, int result)
{
	/* An ACL changes the mode too. */
	if (result == 0)
		attributes_forget_file(node_of(request, id)->id, NULL);
	audit(request, "setattr", id, NULL, result);
	reply_result(request, result);
}

void op_setxattr(fuse_req_t request, fuse_ino_t id, const char *name, const char *value,
		 size_t size, int flags)
{
	reply_changed(request, id, change(request, id, name, value, size, flags));
}

void op_removexattr(fuse_req_t request, fuse_ino_t id, const char *name)
{
	reply_changed(request, id, change(request, id, name, NULL, 0, 0));
}
