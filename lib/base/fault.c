// SPDX-License-Identifier: BSD-3-Clause
#include "base/fault.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static PRINTF(2, 0) void compose(struct fault *fault, const char *format, va_list arguments)
{
	struct fault fresh = { "" };

	if (vsnprintf(fresh.text, sizeof(fresh.text), format, arguments) >= (int)sizeof(fresh.text))
		memcpy(fresh.text + sizeof(fresh.text) - 4, "...", 4);
	*fault = fresh;
}

int fault_set(struct fault *fault, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	compose(fault, format, arguments);
	va_end(arguments);
	return error;
}

int fault_system(struct fault *fault, int error, const char *format, ...)
{
	const char *cause = strerrordesc_np(-error);
	va_list arguments;

	va_start(arguments, format);
	compose(fault, format, arguments);
	va_end(arguments);
	if (error == -ETIMEDOUT)
		cause = "no answer within the policy's timeout";
	return fault_set(fault, error, "%.600s: %s", fault->text, cause ? cause : "unknown error");
}
