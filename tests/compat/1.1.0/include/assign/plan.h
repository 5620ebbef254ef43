// SPDX-License-Identifier: BSD-3-Clause
/* What a login would be assigned, and why: what "assignctl explain" shows. Nothing is made. */
#ifndef ASSIGN_PLAN_H
#define ASSIGN_PLAN_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/*
 * A plan owns its lines, assignments and strings. Strings are not escaped, and users choose some of
 * them. Functions that take an index give NULL past the end. Later releases may add to the enums.
 */
struct assign_plan;
struct assign_line;
struct assign_assignment;

enum assign_plan_verdict {
	ASSIGN_PLAN_ADMITTED,
	ASSIGN_PLAN_REFUSED,	       /* a required line fails; nothing is assigned */
	ASSIGN_PLAN_RESCUED,	       /* the same for an administrator, who is let in */
	ASSIGN_PLAN_REFUSED_IF_STRICT, /* the policy or a profile cannot be read */
};

enum assign_line_outcome {
	ASSIGN_LINE_ASSIGNED,
	ASSIGN_LINE_CANCELLED, /* it takes back an earlier line's assignment */
	ASSIGN_LINE_SKIPPED,
	ASSIGN_LINE_FAULT,
};

enum assign_assignment_flag {
	ASSIGN_ASSIGNMENT_DIRECTORY = 1 << 0,
	ASSIGN_ASSIGNMENT_MATRIX_TREE = 1 << 1, /* stored matrices decide what its classes give */
	ASSIGN_ASSIGNMENT_NOEXEC = 1 << 2,
	ASSIGN_ASSIGNMENT_REQUIRED = 1 << 3,
	ASSIGN_ASSIGNMENT_UNENFORCED = 1 << 4, /* it is a link, which cannot limit the rights */
	ASSIGN_ASSIGNMENT_REACHABLE = 1 << 5,  /* the user can open the source by its own path */
};

/* Functions that return int give 0 or a negative errno. */
int assign_plan_new(const char *user, const char *service, struct assign_plan **plan);
/* NULL is allowed. */
void assign_plan_free(struct assign_plan *plan);

/* Use the policy at this absolute path. As at a login, one that is missing assigns nothing. */
int assign_plan_set_policy(struct assign_plan *plan, const char *path);
/* As the module's rescue= argument. Without any call, the groups are sudo and wheel. */
int assign_plan_add_rescue_group(struct assign_plan *plan, const char *group);

/*
 * Run the login's own evaluator, once for a plan. It works in a child process, so the caller keeps
 * its ids, limits and namespace, and may get a SIGCHLD. The answer equals the login only for root;
 * others get what their own access shows, as on a machine that cannot mount.
 *
 * A line that is at fault is no error. -ESRCH means that there is no such user; for other errors,
 * such as a broken policy, see assign_plan_get_error. After an error the plan is empty, and its
 * verdict is ASSIGN_PLAN_REFUSED_IF_STRICT. A second call, or a later setter, gives -EALREADY.
 */
int assign_plan_evaluate(struct assign_plan *plan);
/* Why assign_plan_evaluate failed, with the file and line if the policy is broken; or NULL. */
const char *assign_plan_get_error(const struct assign_plan *plan);

/* The user's name; once evaluated, as the system spells it. */
const char *assign_plan_get_user(const struct assign_plan *plan);
enum assign_plan_verdict assign_plan_get_verdict(const struct assign_plan *plan);
/* Sentences about the whole: which stanzas apply, and what each source said. */
const char *assign_plan_get_note(const struct assign_plan *plan, size_t index);
/* The lines in the order in which they are obeyed: the administrators', then the user's. */
const struct assign_line *assign_plan_get_line(const struct assign_plan *plan, size_t index);
/* What the login has in the end. */
const struct assign_assignment *assign_plan_get_assignment(const struct assign_plan *plan,
							   size_t index);

/* A fault of a whole file has the number 0. Then file, text and name may be NULL. */
const char *assign_line_get_file(const struct assign_line *line);
unsigned assign_line_get_number(const struct assign_line *line);
const char *assign_line_get_text(const struct assign_line *line);
/* Without its colon, or NULL if the line names no assignment. */
const char *assign_line_get_name(const struct assign_line *line);
enum assign_line_outcome assign_line_get_outcome(const struct assign_line *line);
/* In plain words: the rights that it gives, or why it gives none. */
const char *assign_line_get_reason(const struct assign_line *line);
const char *assign_line_get_warning(const struct assign_line *line, size_t index);
/* What it assigned, which a later line may have cancelled; or NULL. */
const struct assign_assignment *assign_line_get_assignment(const struct assign_line *line);

const char *assign_assignment_get_name(const struct assign_assignment *assignment);
/* Where the login finds it. Where only links can be made, it starts with "$ASSIGN_ROOT". */
const char *assign_assignment_get_path(const struct assign_assignment *assignment);
/* The real file or directory, without symlinks. In a volume it starts with that one's source. */
const char *assign_assignment_get_source(const struct assign_assignment *assignment);
/* The place that at= covers, or NULL. */
const char *assign_assignment_get_at(const struct assign_assignment *assignment);
/* As a profile writes them, such as "/Z". */
const char *assign_assignment_get_rights(const struct assign_assignment *assignment);
/* The same in a word, such as "read-only"; or NULL if none fits. */
const char *assign_assignment_get_word(const struct assign_assignment *assignment);
/* Those of type=, grace=, mode=, as=, log and follow that hold, as a profile writes them. */
const char *assign_assignment_get_option(const struct assign_assignment *assignment, size_t index);
/* How it is made, in the word that "assignctl list" shows. */
const char *assign_assignment_get_method(const struct assign_assignment *assignment);
unsigned assign_assignment_get_flags(const struct assign_assignment *assignment);

#ifdef __cplusplus
}
#endif
#endif
