// SPDX-License-Identifier: BSD-3-Clause
/* How long the kernel may trust names and attributes, and ending that early. Nothing here waits. */
#pragma once

#include <dirent.h>

#include "assignfs/state/filesystem.h"

/* The seconds for which the kernel may keep these attributes, which it is about to be given. */
double attributes_time_limit(struct node *node, const struct stat *status);
/* The same for the node's name, in the answer to a look-up or in a listing. */
double attributes_name_time_limit(struct node *node, bool in_listing);
/* The size that the kernel most likely has for a file, and the least that it can have. */
off_t attributes_size(const struct node *node);
off_t attributes_least_size(const struct node *node);
/* The ways in which it changes that by itself. */
void attributes_note_short_read(struct node *node, off_t end);
void attributes_note_end_of_write(struct node *node, off_t end);
void attributes_note_truncation(struct node *node, off_t size);
/* Whether a request may still reach the node by name without a look-up. */
bool attributes_holds_name(const struct node *node);
/* Whether the kernel has an entry's name and attributes, and will have for a while yet. */
bool attributes_holds_entry(const struct node *directory, const struct dirent *entry);

/* Have the kernel ask again for a node's attributes, if they are not these. */
void attributes_check(struct node *node, const struct stat *status);
/* Have it ask again for those of a file, under every name but that of except, which may be NULL. */
void attributes_forget_file(struct inode_id file, const struct node *except);
/* With node_lock held: the caller is about to have it ask again. */
void attributes_note_forgotten(struct node *node);
/* Have it ask again for all. */
void attributes_forget_all(void);
