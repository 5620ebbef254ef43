// SPDX-License-Identifier: BSD-3-Clause
/* Writing to the system log in a way that the user cannot imitate. */
#pragma once

/* Open the socket now, since the user could later use up the descriptors. */
void syslog_line_init(void);
/* Send one line under authpriv, and wait until the log has taken it. level is syslog's. */
void syslog_line(int level, const char *text);
