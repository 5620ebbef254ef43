// SPDX-License-Identifier: BSD-3-Clause
#include "profile/grace.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#include "base/ascii.h"

static const struct {
	const char *letter;
	unsigned seconds;
} units[] = { { "d", 86400 }, { "h", 3600 }, { "m", 60 }, { "s", 1 } };

int grace_parse(const char *text, unsigned *seconds, struct fault *fault)
{
	size_t digits = strspn(text, "0123456789");
	unsigned long long count = strtoull(text, NULL, 10);

	if (ascii_compare(text, "forever") == 0 || strcmp(text, "0") == 0) {
		*seconds = digits ? 0 : GRACE_FOREVER;
		return 0;
	}
	for (size_t i = 0; digits && i < COUNT(units); i++) {
		if (ascii_compare(text + digits, units[i].letter) != 0)
			continue;
		if (count >= GRACE_FOREVER / units[i].seconds)
			return fault_set(fault, -EINVAL,
					 "'grace=%s' is too long; write grace=forever", text);
		*seconds = (unsigned)count * units[i].seconds;
		return 0;
	}
	return fault_set(fault, -EINVAL,
			 "'grace=%s' needs a time such as 90s, 10m, 2h or 7d, or forever, or 0",
			 text);
}

struct grace_text grace_format(unsigned seconds)
{
	struct grace_text out = { "0" };
	size_t i = 0;

	if (seconds == GRACE_FOREVER)
		return (struct grace_text){ "forever" };
	if (!seconds)
		return out;
	while (seconds % units[i].seconds)
		i++;
	snprintf(out.text, sizeof(out.text), "%u%s", seconds / units[i].seconds, units[i].letter);
	return out;
}

bool grace_covers(unsigned seconds, const struct statx *status)
{
	struct timespec now;

	if (seconds == GRACE_FOREVER)
		return true;
	if (!(status->stx_mask & STATX_BTIME) || clock_gettime(CLOCK_REALTIME, &now) < 0)
		return false;
	double age = (double)(now.tv_sec - status->stx_btime.tv_sec) +
		     ((double)now.tv_nsec - status->stx_btime.tv_nsec) / 1e9;
	/* A server's clock may be ahead. A birth in the far future must not count until then. */
	return age < seconds && -age < seconds;
}
