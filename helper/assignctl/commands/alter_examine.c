// SPDX-License-Identifier: BSD-3-Clause
/* alter and examine: through assignfs, or for root directly on a matrix tree. */
#include <string.h>
#include <sys/xattr.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/table.h"
#include "assignctl/live/own_login.h"
#include "base/ascii.h"
#include "base/path.h"
#include "explain/dry.h"
#include "rights/describe.h"
#include "trust/squash.h"

struct subject {
	const struct call *call;
	char *path;
	struct policy policy;	/* root's way to know the matrix trees */
	struct listing listing; /* a user's way to know about bind mounts and links */
	bool has_policy, has_listing;
};

static void subject_clear(struct subject *subject)
{
	free(subject->path);
	policy_clear(&subject->policy);
	listing_clear(&subject->listing);
}

/* The argument is a path, or else NAME:x. */
static int subject_find(struct subject *subject, const struct call *call)
{
	const char *word = call->arguments[0];
	struct stat status;
	struct fault fault;

	subject->call = call;
	if (*word == '/' || !strchr(word, ':') || lstat(word, &status) == 0)
		subject->path = must(strdup(word));
	else if (client_resolve(word, &subject->path, &fault) < 0)
		return complain("%s", fault.text);
	return lstat(subject->path, &status) < 0 ? complain_about(word, -errno) : EXIT_SUCCESS;
}

static int examine_served(const char *path, struct examination *examination)
{
	char text[EXAMINE_SIZE] = "";

	if (lgetxattr(path, EXAMINE_XATTR, text, sizeof(text) - 1) < 0)
		return errno == ENODATA ? -ENOTSUP : -errno;
	return examination_parse(text, examination);
}

static bool root_may_go_directly(struct subject *subject, const char *canonical)
{
	struct dry_login anyone = { NULL, subject->call->service, subject->call->conf };
	char tree[PATH_MAX];
	struct fault fault;

	if (geteuid() != 0)
		return false;
	if (!subject->has_policy && dry_load_policy(&subject->policy, &anyone, &fault) < 0)
		complain("%s", fault.text);
	subject->has_policy = true;
	for (size_t i = 0; i < subject->policy.matrices.count; i++)
		if (realpath(subject->policy.matrices.items[i], tree) &&
		    path_below(canonical, tree))
			return true;
	return false;
}

static int examine_plain(struct subject *subject, const char *canonical, bool directory,
			 struct examination *examination)
{
	const struct listing *listing = &subject->listing;
	const char *rest = NULL;
	struct fault ignored;

	if (!subject->has_listing && client_list(&subject->listing, &ignored) < 0)
		return -ENOTSUP;
	subject->has_listing = true;
	const struct assignment *a = assignments_holding(listing->items, listing->count,
							 listing->root, canonical, &rest);
	for (size_t i = 0; !a && i < listing->count; i++) {
		rest = path_below(canonical, listing->items[i]->source);
		if (rest && listing->items[i]->method == METHOD_LINK)
			a = listing->items[i];
	}
	if (!a)
		return -ENOTSUP;
	*examination = (struct examination){ .rights = rights_down_path(&plain_tree, a->rights,
									rest, directory) };
	stored_examine(&plain_tree, directory, 0, examination);
	return 0;
}

static int open_canonical(const char *path, char canonical[PATH_MAX], struct stat *status)
{
	AUTO_CLOSE int fd = or_errno(open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC));
	int r = fd < 0 ? fd : fd_path(fd, canonical);

	return r < 0 || (r = or_errno(fstat(fd, status))) < 0 ? r : fd_take(&fd);
}

static int examine(struct subject *subject, const char *path, struct stat *status,
		   struct examination *examination)
{
	char canonical[PATH_MAX];
	AUTO_CLOSE int fd = open_canonical(path, canonical, status);
	int r = fd < 0 ? fd : examine_served(path, examination);

	if (r != -ENOTSUP || fd < 0)
		return r;
	bool directory = S_ISDIR(status->st_mode);
	if (!root_may_go_directly(subject, canonical))
		return examine_plain(subject, canonical, directory, examination);
	const struct tree *tree = &subject->policy.settings.matrix_tree;
	*examination =
		(struct examination){ .stored = true,
				      .rights = rights_complete(tree, directory, RIGHTS_ALL) };
	r = directory || S_ISREG(status->st_mode) ? squash_get_matrix(fd, &examination->matrix) : 0;
	stored_examine(tree, directory, r, examination);
	return 0;
}

static int add_row(struct subject *subject, const char *path, const char *name, json_t *rows,
		   bool *directory)
{
	static const char *const origins[] = { [MATRIX_DEFAULT] = "default",
					       [MATRIX_STORED] = "stored",
					       [MATRIX_DAMAGED] = "damaged",
					       [MATRIX_UNREADABLE] = "unreadable" };
	char matrix[ASSIGN_MATRIX_TEXT_SIZE];
	struct examination examination = { 0 };
	struct stat status = { 0 };
	int r = examine(subject, path, &status, &examination);

	if (r == -ENOTSUP)
		return complain("%s is in no assignment%s", path,
				geteuid() ? "" : " and no matrix tree");
	if (r < 0)
		return complain_about(path, r);
	if (examination.origin == MATRIX_UNREADABLE)
		complain("%s: its matrix cannot be read, and so gives no rights. %s", path,
			 status.st_mode & S_IROTH ?
				 "Does its file system have user extended attributes?" :
				 "A file server shows it only to those whom the mode lets read, "
				 "and may not count root");
	*directory = S_ISDIR(status.st_mode);
	json_push(rows, json_pack("{so ss ss ss ss}", "name", json_text(name), "type",
				  *directory		  ? "directory" :
				  S_ISREG(status.st_mode) ? "file" :
				  S_ISLNK(status.st_mode) ? "symlink" :
							    "special",
				  "matrix", assign_matrix_format(&examination.matrix, matrix),
				  "origin", origins[examination.origin], "rights",
				  rights_as_bits(examination.stored, examination.rights).text));
	return EXIT_SUCCESS;
}

static int add_entries(struct subject *subject, json_t *rows)
{
	AUTO_FREE struct dirent **entries = NULL;
	int count = scandir(subject->path, &entries, NULL, alphasort), status = EXIT_SUCCESS;
	bool directory;

	if (count < 0)
		return errno == EACCES ? EXIT_SUCCESS : complain_about(subject->path, -errno);
	for (int i = 0; i < count; i++) {
		AUTO_FREE struct dirent *entry = entries[i];
		AUTO_FREE char *path = must(path_join(subject->path, entry->d_name));

		if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
			status |= add_row(subject, path, entry->d_name, rows, &directory);
	}
	return status;
}

int command_examine(const struct call *call)
{
	AUTO(subject_clear) struct subject subject = { 0 };
	struct examination ignored;
	char target[PATH_MAX];
	bool directory = false;

	if (subject_find(&subject, call) != EXIT_SUCCESS)
		return EXIT_FAULT;
	/* An assignment that is a link stands for its source. */
	if (examine_served(subject.path, &ignored) == -ENOTSUP && realpath(subject.path, target)) {
		free(subject.path);
		subject.path = must(strdup(target));
	}
	json_t *rows = must(json_array());
	int status = add_row(&subject, subject.path, call->arguments[0], rows, &directory);
	if (directory)
		status = add_entries(&subject, rows);
	table_print(rows,
		    (const char *const[]){ "name", "type", "matrix", "origin", "rights", NULL },
		    call->json);
	return status;
}

static int alter(struct subject *subject, const struct assign_matrix *matrix)
{
	char canonical[PATH_MAX], text[ASSIGN_MATRIX_TEXT_SIZE];
	struct examination examination = { 0 };
	struct stat status = { 0 };
	AUTO_CLOSE int fd = open_canonical(subject->path, canonical, &status);
	int r = fd < 0 ? fd : examine_served(subject->path, &examination);

	if (r < 0 && r != -ENOTSUP)
		return r;
	if (r == 0 ? !examination.stored : !root_may_go_directly(subject, canonical))
		return -EXDEV;
	if (!S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode))
		return -EBADFD;
	if (r == 0 && !(examination.rights & ASSIGN_A))
		return -ENOKEY;
	if (r < 0)
		return squash_write_matrix(fd, matrix, 0);
	if (!matrix)
		return or_errno(lremovexattr(subject->path, ALTER_XATTR));
	assign_matrix_format(matrix, text);
	return or_errno(lsetxattr(subject->path, ALTER_XATTR, text, strlen(text), 0));
}

int command_alter(const struct call *call)
{
	AUTO(subject_clear) struct subject subject = { 0 };
	const char *path = call->arguments[0], *text = call->arguments[1];
	bool to_default = ascii_compare(text, "default") == 0;
	struct assign_matrix matrix;
	int r = to_default ? 0 : assign_matrix_parse(text, &matrix);

	if (r == -EPERM)
		return complain(
			"'%s' has neither D nor A, so nobody could ever remove the entry; add one",
			text);
	if (r < 0)
		return complain(
			"'%s' is not a matrix; write /v/x/y/z, such as /DAURW/ARW//R, or 'default'",
			text);
	if (subject_find(&subject, call) != EXIT_SUCCESS)
		return EXIT_FAULT;
	switch (r = alter(&subject, to_default ? NULL : &matrix)) {
	case 0:
	case -ENODATA:
		return EXIT_SUCCESS;
	case -EXDEV:
		return complain(
			"%s is not in a matrix tree%s; the policy names those under 'matrices'",
			path, geteuid() ? " that is assigned to you" : "");
	case -EBADFD:
		return complain(
			"%s stores no matrix: symlinks and FIFOs take the default for files", path);
	case -ENOKEY:
		return complain(
			"%s: altering its matrix needs A; 'assignctl examine' shows your rights",
			path);
	case -EACCES:
		return complain(
			"%s: Permission denied by Unix permissions, not by its matrix. Storing "
			"one takes write permission, which a file server may deny even to root",
			path);
	case -ENOTSUP:
		return complain("%s: its file system has no user extended attributes", path);
	default:
		return complain_about(path, r);
	}
}
