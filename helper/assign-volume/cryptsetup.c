// SPDX-License-Identifier: BSD-3-Clause
#include "assign-volume/cryptsetup.h"

#ifdef HAVE_CRYPTSETUP

#include <dlfcn.h>
#include <libcryptsetup.h>
#include <string.h>

#include "volume/tools.h"

#define FUNCTION(library, name) ((__typeof__(name) *)dlsym(library, #name))

struct attempt {
	void *library;
	struct crypt_device *device;
	const char *source;
	struct fault complaint; /* libcryptsetup's last */
};

static void attempt_clear(struct attempt *attempt)
{
	if (attempt->device)
		FUNCTION(attempt->library, crypt_free)(attempt->device);
}

static void note_complaint(int level, const char *text, void *attempt)
{
	if (level == CRYPT_LOG_ERROR)
		fault_set(&((struct attempt *)attempt)->complaint, 0, "%.*s",
			  (int)strcspn(text, "\n"), text);
}

static int explain(const struct attempt *attempt, int error, struct fault *fault)
{
	if (error == -EPERM)
		return fault_set(fault, -EKEYREJECTED,
				 "the password does not open %s; after a change of password, run "
				 "'cryptsetup luksChangeKey' on it",
				 attempt->source);
	return fault_set(fault, -EIO, "cannot open %s: %s", attempt->source,
			 *attempt->complaint.text ? attempt->complaint.text : strerror(-error));
}

static int load_header(struct attempt *attempt, const char *device, struct fault *fault)
{
	FUNCTION(attempt->library, crypt_set_log_callback)(NULL, note_complaint, attempt);
	int r = FUNCTION(attempt->library, crypt_init)(&attempt->device, device);
	if (r == 0)
		r = FUNCTION(attempt->library, crypt_load)(attempt->device, CRYPT_LUKS, NULL);
	if (r == -EINVAL)
		return fault_set(fault, -EUCLEAN,
				 "%s is not a LUKS volume, or its header is damaged",
				 attempt->source);
	return r < 0 ? explain(attempt, r, fault) : 0;
}

static int try_password(struct attempt *attempt, int pipe, const char *name)
{
	char password[PIPE_BUF];
	int r = or_errno(read(pipe, password, sizeof(password)));

	if (r >= 0)
		r = FUNCTION(attempt->library, crypt_activate_by_passphrase)(
			attempt->device, name, CRYPT_ANY_SLOT, password, (size_t)r, 0);
	explicit_bzero(password, sizeof(password));
	return r;
}

int cipher_open(const struct volume_request *request, const char *device, const char *name,
		struct fault *fault)
{
	AUTO(attempt_clear)
	struct attempt attempt = { tools_load_cryptsetup(fault),
				   .source = request->volume->source };

	if (!attempt.library)
		return -ENOPKG;
	int r = load_header(&attempt, device, fault);
	if (r < 0)
		return r;
	r = try_password(&attempt, request->password, name);
	return r < 0 ? explain(&attempt, r, fault) : 0;
}

#else

int cipher_open(const struct volume_request *request, const char *device, const char *name,
		struct fault *fault)
{
	(void)request;
	(void)device;
	(void)name;
	return fault_set(
		fault, -ENOPKG,
		"pam_assign was built without type=luks; install libcryptsetup-dev, and build "
		"it again");
}

#endif
