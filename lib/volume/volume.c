// SPDX-License-Identifier: BSD-3-Clause
#include "volume/volume.h"

#include <string.h>

#include "base/ascii.h"
#include "profile/mount_options.h"

static bool have_any(const struct strings *options, const char *const *keys)
{
	for (; *keys; keys++)
		if (mount_options_have(options, *keys))
			return true;
	return false;
}

#define HAVE_ANY(options, ...) have_any(options, (const char *const[]){ __VA_ARGS__, NULL })

/* A server takes ann@corp.example as it is, but CORP\ann only in two parts. */
static int add_cifs_user(const char *name, const struct strings *given, struct strings *options,
			 struct fault *fault)
{
	const char *backslash = strchr(name, '\\');

	if (strpbrk(name, ",\"/%"))
		return fault_set(
			fault, -EINVAL,
			"the user's name, '%s', has a '%c' that could change what is mounted", name,
			*strpbrk(name, ",\"/%"));
	if (strings_take(options, string_printf("username=%s", backslash ? backslash + 1 : name)) <
	    0)
		return fault_memory(fault);
	if (!backslash || HAVE_ANY(given, "domain", "dom", "workgroup"))
		return 0;
	if (strings_take(options, string_printf("domain=%.*s", (int)(backslash - name), name)) < 0)
		return fault_memory(fault);
	return 0;
}

static int add_cifs_defaults(const struct identity *user, const struct strings *given,
			     struct strings *options, struct fault *fault)
{
	if (!HAVE_ANY(given, "uid") &&
	    strings_take(options, string_printf("uid=%u", user->uid)) < 0)
		return fault_memory(fault);
	/* Whoever the user becomes with su could otherwise read the share in the user's name. */
	if (!HAVE_ANY(given, "uid", "dir_mode") && strings_add(options, "dir_mode=0700") < 0)
		return fault_memory(fault);
	if (!HAVE_ANY(given, "uid", "file_mode") && strings_add(options, "file_mode=0700") < 0)
		return fault_memory(fault);
	if (!HAVE_ANY(given, "gid") &&
	    strings_take(options, string_printf("gid=%u", user->gid)) < 0)
		return fault_memory(fault);
	if (HAVE_ANY(given, "username", "user", "credentials", "cred", "guest"))
		return 0;
	return add_cifs_user(user->name, given, options, fault);
}

static int add_defaults(const struct identity *user, const struct strings *given,
			struct volume *volume, struct fault *fault)
{
	if (volume_kind(volume)->id == VOLUME_CIFS)
		return add_cifs_defaults(user, given, &volume->options, fault);
	/* Or mount.nfs would go on trying a server that has refused, until its time is up. */
	if (volume_kind(volume)->id == VOLUME_NFS && !HAVE_ANY(given, "retry") &&
	    strings_add(&volume->options, "retry=0") < 0)
		return fault_memory(fault);
	return 0;
}

static char *name_source(const struct line *line)
{
	/* The mounts of logins are known by their sources, so a tmpfs must not choose its own. */
	char *source = strdup(strcmp(line->type, "tmpfs") == 0 ? "tmpfs" : line->path);

	for (size_t end = source ? strlen(source) : 0; end > 2 && source[end - 1] == '/'; end--)
		if (source[end - 2] != ':')
			source[end - 1] = '\0';
	return source;
}

int volume_from_line(const struct line *line, const struct identity *user, struct volume *volume,
		     struct fault *fault)
{
	AUTO(strings_clear) struct strings given = { 0 };

	*volume = (struct volume){ .name = strdup(line->name),
				   .type = strdup(line->type),
				   .source = name_source(line),
				   .wants_password = line->flags & LINE_PASSWORD,
				   .user = user->uid };
	if (!volume->name || !volume->type || !volume->source ||
	    mount_options_split(line->mount_options, &given) < 0)
		return fault_memory(fault);
	int r = add_defaults(user, &given, volume, fault);
	if (r < 0)
		return r;
	return strings_add_all(&volume->options, &given) < 0 ? fault_memory(fault) : 0;
}

char *volume_key(const struct volume *volume)
{
	if (volume_kind(volume)->id != VOLUME_TMPFS)
		return string_printf("%s %s", volume->type, volume->source);
	char *key = string_printf("tmpfs %s", volume->name);
	for (char *c = key; c && *c; c++)
		*c = ascii_lower(*c);
	return key;
}

void volume_clear(struct volume *volume)
{
	free(volume->name);
	free(volume->type);
	free(volume->source);
	strings_clear(&volume->options);
	*volume = (struct volume){ 0 };
}

void volume_request_codec(struct wire *wire, void *object)
{
	struct volume_request *request = object;
	struct volume *volume = request->volume;

	wire_string(wire, &volume->type);
	wire_string(wire, &volume->source);
	wire_strings(wire, &volume->options);
	wire_bool(wire, &volume->wants_password);
	wire_unsigned(wire, &volume->user);
	wire_fd(wire, &request->password);
}

void volume_answer_codec(struct wire *wire, void *object)
{
	struct volume_answer *answer = object;

	wire_unsigned(wire, &answer->error);
	wire_bytes(wire, answer->fault.text, sizeof(answer->fault.text) - 1);
	wire_fd(wire, &answer->mount);
}

int volume_lacks_password(struct fault *fault)
{
	return fault_set(
		fault, VOLUME_LACKS_PASSWORD,
		"it needs the user's password, and this login has none: as with an ssh key or "
		"keyboard-interactive, cron or sudo, or without the auth line that "
		"'assignctl doctor' looks for");
}
