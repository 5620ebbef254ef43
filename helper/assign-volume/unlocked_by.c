// SPDX-License-Identifier: BSD-3-Clause
#include "assign-volume/unlocked_by.h"

#include <linux/fs.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

struct proof {
	char node[32], attribute[48];
	/* No other disk has it, should the node be one that was made by hand and stays. */
	uint64_t sequence;
};

static bool describe(int mapping, uid_t user, struct proof *proof)
{
	struct stat status;

	if (fstat(mapping, &status) < 0 || ioctl(mapping, BLKGETDISKSEQ, &proof->sequence) < 0)
		return false;
	snprintf(proof->node, sizeof(proof->node), "/dev/dm-%u", minor(status.st_rdev));
	snprintf(proof->attribute, sizeof(proof->attribute), "trusted.assign.proved.%u", user);
	return true;
}

void proof_give(int mapping, uid_t user)
{
	struct proof proof;

	if (describe(mapping, user, &proof))
		lsetxattr(proof.node, proof.attribute, &proof.sequence, sizeof(proof.sequence), 0);
}

bool proof_is_given(int mapping, uid_t user)
{
	struct proof proof;
	uint64_t noted = 0;

	return describe(mapping, user, &proof) &&
	       lgetxattr(proof.node, proof.attribute, &noted, sizeof(noted)) == sizeof(noted) &&
	       noted == proof.sequence;
}
