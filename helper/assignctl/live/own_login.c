// SPDX-License-Identifier: BSD-3-Clause
#include "assignctl/live/own_login.h"

#include <pwd.h>
#include <string.h>

#include "assignctl/cli/output.h"
#include "base/ascii.h"
#include "base/path.h"
#include "session/kept_login.h"
#include "trust/marks.h"

struct whereabouts {
	char id[SESSION_ID_SIZE];
	char root[PATH_MAX];
};

/* The variable only says where to ask; the keeper checks who is asking. */
static const struct whereabouts *find_login(void)
{
	static struct whereabouts login;
	AUTO(mounts_clear) struct mounts mounts = { 0 };
	const char *root = getenv("ASSIGN_ROOT");
	const char *id = root ? string_after(root, RUNTIME_DIRECTORY "/") : NULL;

	if (*login.id)
		return &login;
	const struct mount_entry *mount =
		!id && mounts_load(&mounts) == 0 ? marks_current_root(&mounts) : NULL;
	if (mount) {
		id = marks_login_of_root(mount);
		root = mount->point;
	}
	if (!id)
		return NULL;
	snprintf(login.id, sizeof(login.id), "%.8s", id);
	snprintf(login.root, sizeof(login.root), "%s", root);
	return &login;
}

static int explain(int error, struct fault *fault)
{
	if (error == -ENOENT)
		return fault_set(fault, -ESRCH, "the login that this process belongs to has ended");
	if (error == -EACCES)
		return fault_set(fault, -ESRCH, "the assignments here are another user's");
	if (error == -ECONNREFUSED)
		return fault_set(fault, error, "this login's keeper was killed; log in again");
	if (error == -EPROTONOSUPPORT)
		return fault_set(fault, error,
				 "pam_assign was upgraded after this login began; log in again");
	return fault_system(fault, error, "cannot talk to this login's keeper");
}

static int exchange(unsigned type, const struct line *line, wire_codec *codec, void *answer,
		    struct fault *fault)
{
	AUTO(wire_clear) struct wire wire = { 0 };
	struct answer refusal = { 0 };
	const struct whereabouts *login = find_login();

	if (!login)
		return fault_set(
			fault, -ESRCH,
			"this login has no assignments; 'sudo assignctl explain USER' says why");
	AUTO_CLOSE int socket = session_connect(login->id, SESSION_REQUESTS, "");
	int r = socket < 0 ? socket :
			     wire_send(socket, type, line ? line_codec : NULL, line, NEVER);
	if (r < 0 || (r = wire_receive(socket, &wire, WIRE_LIMIT_ROOT, NEVER)) < 0)
		return explain(r, fault);
	if (r == REQUEST_ANSWER && !line && wire_decode(&wire, answer_codec, &refusal) == 0)
		return fault_set(fault, -EPERM, "%s", refusal.message.text);
	return (r = wire_decode(&wire, codec, answer)) < 0 ? explain(r, fault) : 0;
}

int client_list(struct listing *listing, struct fault *fault)
{
	int r = exchange(REQUEST_LIST, NULL, listing_codec, listing, fault);
	const struct whereabouts *login = find_login();

	if ((r != -ESRCH && r != -ECONNREFUSED) || !login)
		return r;
	/* Under "logout keep" the assignments outlast the keeper. */
	AUTO_CLOSE int root = open(login->root, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	return root >= 0 && kept_login_read_listing(root, listing) == 0 ? 0 : r;
}

int client_facts(struct facts *facts, struct fault *fault)
{
	return exchange(REQUEST_FACTS, NULL, facts_codec, facts, fault);
}

int client_send_line(const struct line *line, struct answer *answer, struct fault *fault)
{
	return exchange(REQUEST_LINE, line, answer_codec, answer, fault);
}

int client_resolve(const char *word, char **path, struct fault *fault)
{
	AUTO(listing_clear) struct listing listing = { 0 };
	size_t length = strcspn(word, ":");
	const char *rest = word + length + (word[length] == ':');
	int r = client_list(&listing, fault);

	rest += strspn(rest, "/");
	for (size_t i = 0; r == 0 && i < listing.count; i++) {
		if (ascii_spells(word, length, listing.items[i]->name)) {
			AUTO_FREE char *top =
				must(path_join(listing.root, listing.items[i]->entry));

			*path = must(path_join(top, rest));
			return 0;
		}
	}
	const struct passwd *user = ascii_spells(word, length, "home") ? getpwuid(getuid()) : NULL;
	if (user && (r == 0 || r == -ESRCH)) {
		*path = must(path_join(user->pw_dir, rest));
		return 0;
	}
	return r < 0 ? r :
		       fault_set(fault, -ENOKEY,
				 "'%.*s:' is not assigned; 'assignctl list' shows what is",
				 (int)length, word);
}
