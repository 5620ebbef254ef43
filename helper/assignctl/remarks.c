// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/remarks.h"

#include "assignctl/output.h"

void remarks_collect(const struct outcome *outcome, bool reachable, struct strings *remarks)
{
	const struct assignment *a = outcome->assignment;

	if (*outcome->warning.text)
		must_succeed(strings_add(remarks, outcome->warning.text));
	if (!a)
		return;
	if (a->unenforced)
		must_succeed(
			strings_add(remarks, "it is a link, so these rights are not enforced"));
	else if (reachable &&
		 (a->stored || a->noexec || !rights_are_full(&plain_tree, a->directory, a->rights)))
		must_succeed(strings_take(
			remarks,
			string_printf(
				"%s can be reached directly, so outside a chroot this limit is no "
				"wall; keep it below a directory that only root can enter",
				a->source)));
	if (!a->directory && a->method != METHOD_LINK)
		must_succeed(strings_add(
			remarks, "this holds the file and not its name: if the file is replaced, "
				 "as editors do, the assignment keeps the old one"));
	if (a->at && !a->directory)
		must_succeed(strings_take(
			remarks,
			string_printf("if %s is replaced on the host, as editors and upgrades do, "
				      "live logins see the new file uncovered; cover its directory "
				      "instead",
				      a->at)));
	if (a->at)
		must_succeed(strings_take(
			remarks,
			string_printf("the mount that holds %s becomes a slave in the login, so "
				      "what root mounts on it there does not reach the host",
				      a->at)));
}
