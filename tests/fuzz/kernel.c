// SPDX-License-Identifier: BSD-3-Clause
#include "kernel.h"

#include <linux/fuse.h>
#include <sys/socket.h>

#include "base/fd.h"
#include "fuzz.h"

#define ROOM 32768
#define MOST_DATA 0x3fff

struct message {
	size_t size;
	union {
		struct fuse_in_header in;
		struct fuse_out_header out;
		char bytes[ROOM];
	};
};

/* What a request is sent on, and what its answer gives. */
enum subject { ON_NODE, ON_DIRECTORY, ON_FILE, ON_OPEN_FILE, ON_OPEN_DIRECTORY, ON_HANDLE };
enum { GIVES_NODE = 1, GIVES_HANDLE = 2, ENDS_HANDLE = 4 };

/* A request in the making. */
struct draft {
	struct kernel *kernel;
	struct kernel_handle *handle;
	struct message message;
	void *body;
};

uint8_t kernel_take_byte(struct kernel *kernel)
{
	return kernel->input < kernel->input_end ? *kernel->input++ : 0;
}

/* Most bytes become 0, so that sizes and offsets are often small. */
static void take_bytes(struct kernel *kernel, uint8_t *bytes, size_t size)
{
	for (size_t word = 0; word < size; word += 4)
		for (size_t i = 0, count = kernel_take_byte(kernel) % 5U;
		     i < count && word + i < size; i++)
			bytes[word + i] = kernel_take_byte(kernel);
}

static void *extend(struct message *message, size_t size)
{
	void *room = memset(message->bytes + message->size, 0, size);

	message->size += size;
	return room;
}

static void add_word(struct draft *draft, const char *const *words, size_t count)
{
	size_t choice = kernel_take_byte(draft->kernel);

	if (choice < 240) {
		const char *word = words[choice % count];

		memcpy(extend(&draft->message, strlen(word) + 1), word, strlen(word));
		return;
	}
	/* The kernel sends no slash and no dots, and at most 1,024 bytes. */
	size_t length = 1 + (choice - 240) * 68;
	char *name = extend(&draft->message, length + 1),
	     letter = (char)kernel_take_byte(draft->kernel);
	memset(name, strchr("/.", letter) ? '_' : letter, length);
}

static void add_name(struct draft *draft)
{
	static const char *const names[] = { "old", "folder", "link", "a", "b", "c" };

	add_word(draft, names, COUNT(names));
}

static void add_attribute_name(struct draft *draft)
{
	static const char *const names[] = {
		"user.a",
		"user.assign.matrix",
		"system.assign.matrix",
		"system.assign.examine",
		"system.posix_acl_access",
		"system.posix_acl_default",
		"security.capability",
	};

	add_word(draft, names, COUNT(names));
}

static bool fits(enum subject subject, uint32_t mode)
{
	if (subject == ON_DIRECTORY || subject == ON_OPEN_DIRECTORY)
		return S_ISDIR(mode);
	return subject == ON_FILE || subject == ON_OPEN_FILE ? S_ISREG(mode) : mode != 0;
}

/* The first that fits, from a slot that the input chooses. Only ON_FILE may find none. */
static struct kernel_node choose_node(struct kernel *kernel, enum subject subject)
{
	for (size_t i = 0, first = kernel_take_byte(kernel); i < KERNEL_SLOTS; i++)
		if (fits(subject, kernel->nodes[(first + i) % KERNEL_SLOTS].mode))
			return kernel->nodes[(first + i) % KERNEL_SLOTS];
	return (struct kernel_node){ 0 };
}

static struct kernel_handle *choose_handle(struct kernel *kernel, enum subject subject)
{
	for (size_t i = 0, first = kernel_take_byte(kernel); i < KERNEL_SLOTS; i++)
		if (fits(subject, kernel->handles[(first + i) % KERNEL_SLOTS].node.mode))
			return &kernel->handles[(first + i) % KERNEL_SLOTS];
	return NULL;
}

static uint64_t position(uint64_t any)
{
	return any & INT64_MAX >> 1;
}

static void finish_getattr(struct draft *draft)
{
	struct fuse_getattr_in *in = draft->body;

	in->getattr_flags = draft->handle ? FUSE_GETATTR_FH : 0;
	in->fh = draft->handle ? draft->handle->fh : 0;
}

static void finish_setattr(struct draft *draft)
{
	struct fuse_setattr_in *in = draft->body;

	in->valid = draft->handle ? in->valid | FATTR_FH : in->valid & ~(uint32_t)FATTR_FH;
	in->fh = draft->handle ? draft->handle->fh : 0;
}

static void finish_open(struct draft *draft)
{
	struct fuse_open_in *in = draft->body;

	in->flags &= ~(uint32_t)(O_CREAT | O_EXCL);
}

static void finish_rename(struct draft *draft)
{
	struct fuse_rename2_in *in = draft->body;

	in->newdir = choose_node(draft->kernel, ON_DIRECTORY).id;
	add_name(draft);
	add_name(draft);
}

static void finish_link(struct draft *draft)
{
	struct fuse_link_in *in = draft->body;

	in->oldnodeid = choose_node(draft->kernel, ON_NODE).id;
	add_name(draft);
}

static void finish_symlink(struct draft *draft)
{
	static const char *const targets[] = { "old", "..", "../outside", "/" };

	add_name(draft);
	add_word(draft, targets, COUNT(targets));
}

static void finish_read(struct draft *draft)
{
	struct fuse_read_in *in = draft->body;

	in->offset = position(in->offset);
	in->size &= MOST_DATA;
}

static void finish_write(struct draft *draft)
{
	struct fuse_write_in *in = draft->body;

	in->offset = position(in->offset);
	in->size &= MOST_DATA;
	memset(extend(&draft->message, in->size), kernel_take_byte(draft->kernel), in->size);
}

static void finish_fallocate(struct draft *draft)
{
	struct fuse_fallocate_in *in = draft->body;

	in->offset = position(in->offset);
	in->length &= MOST_DATA;
}

static void finish_copy(struct draft *draft)
{
	struct fuse_copy_file_range_in *in = draft->body;
	const struct kernel_handle *to = choose_handle(draft->kernel, ON_OPEN_FILE);

	in->nodeid_out = to->node.id;
	in->fh_out = to->fh;
	in->off_in = position(in->off_in);
	in->off_out = position(in->off_out);
	in->len &= MOST_DATA;
}

static void finish_lock(struct draft *draft)
{
	struct fuse_lk_in *in = draft->body;

	in->lk.type %= 3;
	in->lk.start = position(in->lk.start);
	in->lk.end = in->lk.end ? in->lk.start + position(in->lk.end) : INT64_MAX;
}

static void finish_getxattr(struct draft *draft)
{
	struct fuse_getxattr_in *in = draft->body;

	in->size &= MOST_DATA;
	add_attribute_name(draft);
}

static void finish_setxattr(struct draft *draft)
{
	struct fuse_setxattr_in *in = draft->body;

	add_attribute_name(draft);
	in->size = (uint8_t)in->size;
	uint8_t *value = extend(&draft->message, in->size);
	for (size_t i = 0; i < in->size; i++)
		value[i] = kernel_take_byte(draft->kernel);
}

static const struct kind {
	uint32_t opcode;
	enum subject subject;
	size_t size; /* of its fixed part, which starts with the handle if it is sent on one */
	void (*finish)(struct draft *draft);
	unsigned effects;
} kinds[] = {
	{ FUSE_LOOKUP, ON_DIRECTORY, 0, add_name, GIVES_NODE },
	{ FUSE_OPEN, ON_FILE, sizeof(struct fuse_open_in), finish_open, GIVES_HANDLE },
	{ FUSE_CREATE, ON_DIRECTORY, sizeof(struct fuse_create_in), add_name,
	  GIVES_NODE | GIVES_HANDLE },
	{ FUSE_OPENDIR, ON_DIRECTORY, sizeof(struct fuse_open_in), finish_open, GIVES_HANDLE },
	{ FUSE_READ, ON_OPEN_FILE, sizeof(struct fuse_read_in), finish_read, 0 },
	{ FUSE_WRITE, ON_OPEN_FILE, sizeof(struct fuse_write_in), finish_write, 0 },
	{ FUSE_READDIRPLUS, ON_OPEN_DIRECTORY, sizeof(struct fuse_read_in), finish_read, 0 },
	{ FUSE_GETATTR, ON_NODE, sizeof(struct fuse_getattr_in), finish_getattr, 0 },
	{ FUSE_GETATTR, ON_OPEN_FILE, sizeof(struct fuse_getattr_in), finish_getattr, 0 },
	{ FUSE_SETATTR, ON_NODE, sizeof(struct fuse_setattr_in), finish_setattr, 0 },
	{ FUSE_SETATTR, ON_OPEN_FILE, sizeof(struct fuse_setattr_in), finish_setattr, 0 },
	{ FUSE_READLINK, ON_NODE, 0, NULL, 0 },
	{ FUSE_ACCESS, ON_NODE, sizeof(struct fuse_access_in), NULL, 0 },
	{ FUSE_STATFS, ON_NODE, 0, NULL, 0 },
	{ FUSE_MKDIR, ON_DIRECTORY, sizeof(struct fuse_mkdir_in), add_name, GIVES_NODE },
	{ FUSE_MKNOD, ON_DIRECTORY, sizeof(struct fuse_mknod_in), add_name, GIVES_NODE },
	{ FUSE_SYMLINK, ON_DIRECTORY, 0, finish_symlink, GIVES_NODE },
	{ FUSE_LINK, ON_DIRECTORY, sizeof(struct fuse_link_in), finish_link, GIVES_NODE },
	{ FUSE_UNLINK, ON_DIRECTORY, 0, add_name, 0 },
	{ FUSE_RMDIR, ON_DIRECTORY, 0, add_name, 0 },
	{ FUSE_RENAME2, ON_DIRECTORY, sizeof(struct fuse_rename2_in), finish_rename, 0 },
	{ FUSE_FLUSH, ON_OPEN_FILE, sizeof(struct fuse_flush_in), NULL, 0 },
	{ FUSE_RELEASE, ON_OPEN_FILE, sizeof(struct fuse_release_in), NULL, ENDS_HANDLE },
	{ FUSE_RELEASEDIR, ON_OPEN_DIRECTORY, sizeof(struct fuse_release_in), NULL, ENDS_HANDLE },
	{ FUSE_FSYNC, ON_HANDLE, sizeof(struct fuse_fsync_in), NULL, 0 },
	{ FUSE_FALLOCATE, ON_OPEN_FILE, sizeof(struct fuse_fallocate_in), finish_fallocate, 0 },
	{ FUSE_LSEEK, ON_OPEN_FILE, sizeof(struct fuse_lseek_in), NULL, 0 },
	{ FUSE_COPY_FILE_RANGE, ON_OPEN_FILE, sizeof(struct fuse_copy_file_range_in), finish_copy,
	  0 },
	{ FUSE_GETLK, ON_OPEN_FILE, sizeof(struct fuse_lk_in), finish_lock, 0 },
	{ FUSE_SETLK, ON_OPEN_FILE, sizeof(struct fuse_lk_in), finish_lock, 0 },
	{ FUSE_SETLKW, ON_OPEN_FILE, sizeof(struct fuse_lk_in), finish_lock, 0 },
	{ FUSE_GETXATTR, ON_NODE, sizeof(struct fuse_getxattr_in), finish_getxattr, 0 },
	{ FUSE_LISTXATTR, ON_NODE, sizeof(struct fuse_getxattr_in), finish_getxattr, 0 },
	{ FUSE_SETXATTR, ON_NODE, FUSE_COMPAT_SETXATTR_IN_SIZE, finish_setxattr, 0 },
	{ FUSE_REMOVEXATTR, ON_NODE, 0, add_attribute_name, 0 },
};

static void begin(struct kernel *kernel, struct message *message, uint32_t opcode, uint64_t node)
{
	kernel->unique += 2;
	message->size = sizeof(message->in);
	message->in = (struct fuse_in_header){ .opcode = opcode,
					       .unique = kernel->unique,
					       .nodeid = node,
					       .uid = getuid(),
					       .gid = getgid(),
					       .pid = (uint32_t)getpid() };
}

static void transmit(const struct kernel *kernel, struct message *message)
{
	message->in.len = (uint32_t)message->size;
	REQUIRE(send(kernel->device, message->bytes, message->size, 0) == (ssize_t)message->size);
}

/* For a request that has no answer. */
static void tell(struct kernel *kernel, uint32_t opcode, uint64_t node, uint64_t unique,
		 uint64_t argument)
{
	struct message message;

	begin(kernel, &message, opcode, node);
	message.in.unique = unique;
	memcpy(extend(&message, sizeof(struct fuse_notify_retrieve_in)), &argument,
	       sizeof(argument));
	transmit(kernel, &message);
}

/* A lock may never come, so a request that takes long is interrupted. */
static void exchange(struct kernel *kernel, struct message *request, struct message *answer)
{
	const uint64_t unique = request->in.unique;

	transmit(kernel, request);
	if (request->in.opcode == FUSE_SETLKW &&
	    fd_wait(kernel->device, POLLIN, clock_now() + SECOND / 500) < 0)
		tell(kernel, FUSE_INTERRUPT, 0, unique + 1, unique);
	do {
		const struct fuse_notify_retrieve_out *fence = (void *)(&answer->out + 1);
		ssize_t size = TEMP_FAILURE_RETRY(recv(kernel->device, answer->bytes, ROOM, 0));

		REQUIRE(size >= (ssize_t)sizeof(answer->out));
		answer->size = (size_t)size;
		kernel->inspect(answer->bytes, answer->size);
		REQUIRE(answer->out.unique || answer->out.error != FUSE_NOTIFY_STORE);
		if (!answer->out.unique && answer->out.error == FUSE_NOTIFY_RETRIEVE)
			tell(kernel, FUSE_NOTIFY_REPLY, fence->nodeid, fence->notify_unique, 0);
		else if (!answer->out.unique && request->in.opcode == FUSE_SETLKW)
			tell(kernel, FUSE_INTERRUPT, 0, unique + 1, unique);
	} while (answer->out.unique != unique);
}

/* The first slot stays the top's. A handle keeps its node alive in assignfs by itself. */
static void keep_node(struct kernel *kernel, struct kernel_node node)
{
	struct kernel_node *slot =
		&kernel->nodes[1 + kernel_take_byte(kernel) % (KERNEL_SLOTS - 1)];

	if (slot->id)
		tell(kernel, FUSE_FORGET, slot->id, kernel->unique + 2, 1);
	*slot = node;
}

/* A handle that loses its slot stays open until the mount ends. */
static void take_answer(struct kernel *kernel, const struct kind *kind, struct kernel_node node,
			const struct message *answer)
{
	const char *body = answer->bytes + sizeof(answer->out);

	if (kind->effects & GIVES_NODE) {
		const struct fuse_entry_out *entry = (const void *)body;

		node = (struct kernel_node){ entry->nodeid, entry->attr.mode };
		keep_node(kernel, node);
		body += sizeof(*entry);
	}
	if (kind->effects & GIVES_HANDLE) {
		const struct fuse_open_out *opened = (const void *)body;

		kernel->handles[kernel_take_byte(kernel) % KERNEL_SLOTS] =
			(struct kernel_handle){ node, opened->fh };
	}
}

static void send_one(struct kernel *kernel)
{
	const struct kind *kind = &kinds[kernel_take_byte(kernel) % COUNT(kinds)];
	struct draft draft = { .kernel = kernel };
	struct kernel_node node = { 0 };
	struct message answer;

	if (kind->subject < ON_OPEN_FILE)
		node = choose_node(kernel, kind->subject);
	else if ((draft.handle = choose_handle(kernel, kind->subject)))
		node = draft.handle->node;
	if (!node.id)
		return;
	begin(kernel, &draft.message, kind->opcode, node.id);
	draft.body = extend(&draft.message, kind->size);
	take_bytes(kernel, draft.body, kind->size);
	if (draft.handle && kind->opcode != FUSE_SETATTR)
		memcpy(draft.body, &draft.handle->fh, sizeof(uint64_t));
	if (kind->finish)
		kind->finish(&draft);

	exchange(kernel, &draft.message, &answer);
	if (kind->effects & ENDS_HANDLE && draft.handle)
		*draft.handle = (struct kernel_handle){ 0 };
	if (answer.out.error == 0)
		take_answer(kernel, kind, node, &answer);
}

void kernel_run(struct kernel *kernel)
{
	struct message request, answer;

	begin(kernel, &request, FUSE_INIT, 0);
	struct fuse_init_in *init = extend(&request, sizeof(*init));
	init->major = FUSE_KERNEL_VERSION;
	init->minor = kernel_take_byte(kernel) & 1 ? 45 : 37;
	init->flags = FUSE_INIT_EXT - 1 - FUSE_SETXATTR_EXT;
	exchange(kernel, &request, &answer);
	REQUIRE(answer.out.error == 0);

	kernel->nodes[0] = (struct kernel_node){ FUSE_ROOT_ID, S_IFDIR };
	while (kernel->input < kernel->input_end)
		send_one(kernel);
}
