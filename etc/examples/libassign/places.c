// SPDX-License-Identifier: BSD-3-Clause
/*
 * Print what a login would be assigned, and the lines that are at fault. Run it as root.
 *
 *	cc places.c $(pkg-config --cflags --libs libassign) -o places
 *	./places USER SERVICE
 */
#include <assign/plan.h>
#include <stdio.h>

static void print_faults(const struct assign_plan *plan)
{
	const struct assign_line *line;

	for (size_t i = 0; (line = assign_plan_get_line(plan, i)); i++) {
		const char *file = assign_line_get_file(line);

		if (assign_line_get_outcome(line) == ASSIGN_LINE_FAULT)
			fprintf(stderr, "%s:%u: %s\n", file ? file : "?",
				assign_line_get_number(line), assign_line_get_reason(line));
	}
}

static void print_assignments(const struct assign_plan *plan)
{
	const struct assign_assignment *assignment;

	for (size_t i = 0; (assignment = assign_plan_get_assignment(plan, i)); i++)
		printf("%s %s %s\n", assign_assignment_get_path(assignment),
		       assign_assignment_get_source(assignment),
		       assign_assignment_get_rights(assignment));
}

int main(int argc, char **argv)
{
	struct assign_plan *plan;
	int status = 1;

	if (argc != 3) {
		fputs("usage: places USER SERVICE\n", stderr);
		return 2;
	}
	if (assign_plan_new(argv[1], argv[2], &plan) < 0)
		return 1;
	if (assign_plan_evaluate(plan) < 0) {
		fprintf(stderr, "%s\n", assign_plan_get_error(plan));
	} else {
		print_faults(plan);
		print_assignments(plan);
		status = assign_plan_get_verdict(plan) == ASSIGN_PLAN_REFUSED;
	}
	assign_plan_free(plan);
	return status;
}
