// SPDX-License-Identifier: BSD-3-Clause
/* Whether SELinux is ready for pam_assign, asked of the kernel without libselinux. */
#pragma once

#include <stdbool.h>

#define SELINUX_MODULE SELINUXDIR "/pam_assign.cil"

enum selinux_mode { SELINUX_OFF, SELINUX_PERMISSIVE, SELINUX_ENFORCING };

enum selinux_mode selinux_get_mode(void);
bool selinux_has_module(void);
/* A helper that lacks the label by which it enters its domain, or NULL. */
const char *selinux_find_mislabelled(void);
