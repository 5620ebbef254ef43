// SPDX-License-Identifier: BSD-3-Clause
/*
 * A thread that has the kernel drop a page waits, unkillably, while that page is being read. If
 * assignfs died then, the read would never be answered, and that thread would keep every device
 * open and every lock held for good. So signals that can be caught wait for such threads, and the
 * keeper aborts the mounts after one that cannot, even past logout. It learns of that when the
 * exit socket closes.
 */
#pragma once

/* Hand *exit socket to a thread that holds nothing else. Call it before any other thread exists. */
int exit_socket_hold(int *exit_socket);
