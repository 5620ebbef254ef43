// SPDX-License-Identifier: BSD-3-Clause
/* Which files make up the policy, and whether they are an administrator's. */
#include <string.h>

#include "base/ascii.h"
#include "base/path.h"
#include "policy/policy.h"
#include "trust/walk.h"

#define FILE_LIMIT ((size_t)4 << 20)

/* 1 if path is there and only root can change it, 0 if it is missing. */
static int check_trust(const char *path, struct fault *fault)
{
	AUTO(mounts_clear) struct mounts mounts = { 0 };
	AUTO(found_clear) struct found found = FOUND_NOTHING;
	char culprit[PATH_MAX];
	int r = walk_trusted(&mounts, path, false, &found);

	if (r == -ENOENT)
		return 0;
	if (r < 0)
		return read_fault(fault, r, path);
	if (found.trusted)
		return 1;
	return fault_set(
		fault, -EPERM,
		"%s: someone other than root can change %s; give it to root and chmod go-w it",
		path, fd_path(found.fd, culprit) < 0 ? "it" : culprit);
}

static int read_file(struct policy_texts *texts, const char *path, struct fault *fault)
{
	AUTO(buffer_clear) struct buffer text = { 0 };
	int r = check_trust(path, fault);

	if (r <= 0)
		return r;
	r = read_regular(path, FILE_LIMIT, &text);
	if (r < 0)
		return read_fault(fault, r, path);
	struct policy_text *file = ARRAY_PUSH(texts->files, texts->count);
	if (!file)
		return fault_memory(fault);
	*file = (struct policy_text){ strdup(path), text };
	text = (struct buffer){ 0 };
	return file->path ? 0 : fault_memory(fault);
}

static int list_drop_ins(const char *directory, struct strings *paths)
{
	AUTO_CLOSEDIR DIR *list = opendir(directory);

	if (!list)
		return -errno;
	for (const struct dirent *entry; errno = 0, entry = readdir(list);)
		if (entry->d_name[0] != '.' && glob_matches("*.conf", entry->d_name) &&
		    strings_take(paths, path_join(directory, entry->d_name)) < 0)
			return -ENOMEM;
	if (errno)
		return -errno;
	strings_sort(paths);
	return 0;
}

static int read_drop_ins(struct policy_texts *texts, const char *path, struct fault *fault)
{
	AUTO(strings_clear) struct strings paths = { 0 };
	int stem = (int)strlen(path) - (glob_matches("*.conf", path) ? 5 : 0);
	AUTO_FREE char *directory = string_printf("%.*s.d", stem, path);
	int r = directory ? check_trust(directory, fault) : fault_memory(fault);

	if (r <= 0)
		return r;
	if ((r = list_drop_ins(directory, &paths)) < 0)
		return read_fault(fault, r, directory);
	for (size_t i = 0; r == 0 && i < paths.count; i++)
		r = read_file(texts, paths.items[i], fault);
	return r;
}

int policy_read(const char *path, struct policy_texts *texts, struct fault *fault)
{
	if (*path != '/')
		return fault_set(fault, -EINVAL, "%s: the policy needs an absolute path", path);
	texts->path = path;
	int r = read_file(texts, path, fault);
	return r < 0 ? r : read_drop_ins(texts, path, fault);
}

void policy_texts_clear(struct policy_texts *texts)
{
	for (size_t i = 0; i < texts->count; i++) {
		free(texts->files[i].path);
		buffer_clear(&texts->files[i].text);
	}
	free(texts->files);
}

int policy_apply_texts(struct policy *policy, const struct policy_texts *texts, struct fault *fault)
{
	const char *path = texts->path;

	for (size_t i = 0; i < texts->count; i++) {
		const struct policy_text *file = &texts->files[i];
		int r = policy_apply(policy, file->path, file->text.data, file->text.length, fault);

		if (r < 0)
			return r;
	}
	if (chain_has(&policy->settings.sources, SOURCE_PROGRAM) && !policy->program.count)
		return fault_set(fault, -EINVAL,
				 "%s: 'sources' names a program, but no 'program' applies; add one",
				 path);
	if (policy->program.count && !policy->program_user)
		return fault_set(fault, -EINVAL,
				 "%s: 'program' needs a 'program_user', the account that runs it",
				 path);
	return 0;
}

int policy_load(struct policy *policy, const char *path, struct fault *fault)
{
	AUTO(policy_texts_clear) struct policy_texts texts = { 0 };
	int r = policy_read(path, &texts, fault);

	return r < 0 ? r : policy_apply_texts(policy, &texts, fault);
}
