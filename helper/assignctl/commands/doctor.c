// SPDX-License-Identifier: BSD-3-Clause
/* doctor: what this machine supports, and what to mend. */
#include <string.h>
#include <sys/capability.h>
#include <sys/utsname.h>

#include "assignctl/cli/command.h"
#include "assignctl/cli/output.h"
#include "assignctl/host/pam_services.h"
#include "assignctl/host/passthrough.h"
#include "assignctl/host/profile_files.h"
#include "assignctl/host/selinux.h"
#include "explain/dry.h"
#include "plan/method.h"
#include "plan/trees.h"
#include "session/protocol.h"
#include "volume/tools.h"

enum health { OK, WARNING, FAULT };

struct visit {
	const struct call *call;
	struct policy policy;
	struct mounts mounts;
	struct fault finding;
	const char *remedy;
};

#define FIND(visit, health, mend, ...) \
	((visit)->remedy = (mend), fault_set(&(visit)->finding, 0, __VA_ARGS__), (health))

static enum health check_kernel(struct visit *visit)
{
	struct utsname system;

	if (uname(&system) < 0 || strverscmp(system.release, "5.12") < 0)
		return FIND(visit, FAULT, "boot Linux 5.12 or later",
			    "Linux %s is too old for mounts", system.release);
	return FIND(visit, OK, NULL, "Linux %s", system.release);
}

static enum health check_files(struct visit *visit)
{
	static const char *const files[] = { PAMDIR "/pam_assign.so", KEEPER, VOLUME_HELPER,
					     PKGLIBEXECDIR "/assignfs" };

	for (size_t i = 0; i < COUNT(files); i++)
		if (access(files[i], F_OK) < 0)
			return FIND(visit, FAULT, "install pam_assign again", "%s is missing",
				    files[i]);
	return FIND(visit, OK, NULL, "the module and its helpers are installed");
}

static enum health check_capabilities(struct visit *visit)
{
	static const cap_value_t needed[] = { CAP_SYS_ADMIN, CAP_SYS_CHROOT, CAP_SETUID,
					      CAP_SETGID,    CAP_CHOWN,	     CAP_DAC_OVERRIDE,
					      CAP_FOWNER,    CAP_KILL };
	AUTO(buffer_clear) struct buffer missing = { 0 };

	/* What a login's helpers get is the bounding set. */
	for (size_t i = 0; i < COUNT(needed); i++) {
		char *name = must(cap_to_name(needed[i]));

		if (cap_get_bound(needed[i]) != 1)
			buffer_printf(&missing, " %s", name);
		cap_free(name);
	}
	if (missing.length)
		return FIND(visit, WARNING,
			    "grant them to the container, as with --cap-add SYS_ADMIN",
			    "root lacks%s", missing.data);
	return FIND(visit, OK, NULL, "root has all that are needed");
}

static enum health check_policy(struct visit *visit)
{
	if (policy_load(&visit->policy, visit->call->conf, &visit->finding) < 0)
		return FIND(visit, FAULT, "correct that; until then nothing is assigned", "%s",
			    visit->finding.text);
	if (!policy_has_sources(&visit->policy))
		return FIND(visit, WARNING,
			    "add a stanza with a 'profile'; assign.conf(5) shows how",
			    "%s assigns nothing", visit->call->conf);
	return FIND(visit, OK, NULL, "%s is sound; 'assignctl check' goes through its profiles",
		    visit->call->conf);
}

static enum health check_matrices(struct visit *visit)
{
	AUTO(plan_clear) struct plan plan = { 0 };
	size_t count = visit->policy.matrices.count;

	plan_init(&plan, &visit->policy);
	int r = trees_find(&plan, &visit->finding);
	for (size_t i = 0; i < plan.tree_count && (r == 0 || r == -ENOENT); i++)
		r = trees_check(&plan, &plan.trees[i], &visit->finding);
	if (r < 0 && r != -ENOENT)
		return FIND(visit, FAULT, "mend that, or move the tree; until then its lines fail",
			    "%s", visit->finding.text);
	return FIND(visit, OK, NULL, "%s",
		    count ? "each tree's file system can store them" : "the policy names no tree");
}

static void gather_all(struct policy *policy, struct gathered *gathered)
{
	AUTO(strings_clear) struct strings paths = { 0 };
	AUTO(plan_clear) struct plan plan = { 0 };
	struct fault ignored;

	plan_init(&plan, policy);
	for (size_t i = 0; i < policy->profile_count; i++)
		profiles_expand(policy, &policy->profiles[i], &paths, &ignored);
	for (size_t i = 0; i < paths.count; i++)
		must_succeed(gather_file(policy, &plan.guard, paths.items[i], gathered));
}

static enum health check_volumes(struct visit *visit)
{
	AUTO(gathered_clear) struct gathered gathered = { 0 };
	AUTO(services_clear) struct services services = { 0 };
	bool any = false;

	gather_all(&visit->policy, &gathered);
	services_find(visit->call->conf, &services);
	for (size_t i = 0; i < gathered.count; i++) {
		const struct line *line = &gathered.lines[i];

		if (!line->type || !line_may_assign(line))
			continue;
		any = true;
		if (tools_check_all(volume_kind_of(line->type, line->path), &visit->finding) < 0)
			return FIND(visit, FAULT, "install it; until then the line fails",
				    "%s:%u: %s", line->file, line->number, visit->finding.text);
		if (line->flags & LINE_PASSWORD &&
		    services_lack_password(&services, &visit->finding))
			return FIND(visit, WARNING, PASSWORD_REMEDY, "%s:%u: %s", line->file,
				    line->number, visit->finding.text);
	}
	return FIND(visit, OK, NULL, "%s",
		    any ? "what they need is in place" : "the profiles name none");
}

static enum health check_selinux(struct visit *visit)
{
	enum selinux_mode mode = selinux_get_mode();
	enum health health = mode == SELINUX_ENFORCING ? FAULT : WARNING;
	const char *mislabelled = mode == SELINUX_OFF ? NULL : selinux_find_mislabelled();

	if (mode == SELINUX_OFF)
		return FIND(visit, OK, NULL, "not in use");
	if (!selinux_has_module())
		return FIND(visit, health,
			    "run 'semodule -i " SELINUX_MODULE
			    "', and then 'restorecon -R " PKGLIBEXECDIR "'",
			    "the policy module is not loaded, so while SELinux enforces, sshd and "
			    "login can assign nothing");
	if (mislabelled)
		return FIND(visit, health, "run 'restorecon -R " PKGLIBEXECDIR "'",
			    "%s has the wrong label", mislabelled);
	return FIND(visit, OK, NULL, "%s, with the policy module loaded",
		    mode == SELINUX_ENFORCING ? "enforcing" : "permissive");
}

static enum health check_propagation(struct visit *visit)
{
	AUTO_CLOSE int top = open("/", O_PATH | O_CLOEXEC);
	const struct mount_entry *entry;

	if (mounts_find_under(&visit->mounts, top, &entry) < 0)
		return FIND(visit, FAULT, "mount /proc; in a chroot, make its top a mount point",
			    "/ is not in /proc/self/mountinfo");
	if (!entry->shared)
		return FIND(
			visit, WARNING, "run 'mount --make-rshared /' at boot, as systemd does",
			"/ is not shared, so what is mounted after a login does not appear in it");
	return FIND(visit, OK, NULL, "/ is shared, so later mounts appear in logins");
}

static enum health check_mounts(struct visit *visit)
{
	int r = dry_prepare_mounts(&visit->mounts, visit->policy.root);

	if (r == 0)
		return FIND(visit, OK, NULL, "logins can have namespaces and mounts");
	method_explain_mount(r, &visit->finding);
	return FIND(visit, WARNING,
		    "lift that; or assign full rights only, or set 'unenforced_links yes'",
		    "links only: %s", visit->finding.text);
}

static enum health check_fuse(struct visit *visit)
{
	AUTO_CLOSE int device = method_open_fuse(&visit->finding);

	if (device < 0)
		return FIND(visit, WARNING,
			    "run 'modprobe fuse'; start a container with --device /dev/fuse",
			    "/dev/fuse: %s, so only full and read-only rights work",
			    strerror(-device));
	return FIND(visit, OK, NULL, "/dev/fuse is there, so every right works");
}

/* Never a warning: every right works without it, and mending it takes another system. */
static enum health check_passthrough(struct visit *visit)
{
	const char *obstacle = passthrough_obstacle();

	if (obstacle)
		return FIND(visit, OK, NULL,
			    "no, as %s; so only one login at a time can map a file for writing, "
			    "which SQLite's WAL mode needs",
			    obstacle);
	return FIND(visit, OK, NULL, "yes, so logins can share writable mappings");
}

static enum health check_services(struct visit *visit)
{
	AUTO(services_clear) struct services services = { 0 };

	services_find(visit->call->conf, &services);
	AUTO_FREE char *names =
		services_join(services.unheeding.count ? &services.unheeding : &services.loading);
	if (!*names)
		return FIND(visit, WARNING,
			    "run 'pam-auth-update --enable assign', or see pam_assign(8)",
			    "no service in /etc/pam.d loads the module");
	if (services.unheeding.count)
		return FIND(visit, WARNING, "use the control [perm_denied=die default=ignore]",
			    "a failed required line would not stop:%s", names);
	return FIND(visit, OK, NULL, "loaded by%s", names);
}

int command_doctor(const struct call *call)
{
	/* The policy comes before the mounts, which need its root and move this process. */
	static const struct {
		const char *name;
		enum health (*run)(struct visit *visit);
	} checks[] = {
		{ "kernel", check_kernel },
		{ "files", check_files },
		{ "capabilities", check_capabilities },
		{ "policy", check_policy },
		{ "matrices", check_matrices },
		{ "volumes", check_volumes },
		{ "selinux", check_selinux },
		{ "propagation", check_propagation },
		{ "mounts", check_mounts },
		{ "fuse", check_fuse },
		{ "passthrough", check_passthrough },
		{ "services", check_services },
	};
	static const char *const words[] = { "ok", "warning", "fault" };
	static const enum colour colours[] = { GREEN, YELLOW, RED };
	struct visit visit = { .call = call };
	json_t *all = call->json ? must(json_array()) : NULL;
	int status = EXIT_SUCCESS;

	must_succeed(policy_init(&visit.policy, NULL, call->service));
	for (size_t i = 0; i < COUNT(checks); i++) {
		enum health health = checks[i].run(&visit);

		status |= health == FAULT;
		if (all) {
			json_push(all,
				  json_pack("{ss ss so so}", "check", checks[i].name, "status",
					    words[health], "finding", json_text(visit.finding.text),
					    "remedy", json_text(visit.remedy)));
			continue;
		}
		print_text(colours[health], words[health]);
		print_line(9 - (int)strlen(words[health]), "%-14s%s", checks[i].name,
			   visit.finding.text);
		if (visit.remedy)
			print_line(23, "to mend: %s", visit.remedy);
	}
	if (all)
		json_print(all);
	policy_clear(&visit.policy);
	mounts_clear(&visit.mounts);
	return status;
}
