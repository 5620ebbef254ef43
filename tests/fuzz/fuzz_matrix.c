// SPDX-License-Identifier: BSD-3-Clause
/* An attribute's value is a sound matrix or is refused; and BITS never give more than the path. */
#include "fuzz.h"

#include "rights/bits.h"
#include "rights/stored.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	AUTO_FREE char *word = strndup((const char *)data, size);
	char text[ASSIGN_MATRIX_TEXT_SIZE];
	struct assign_matrix matrix, again;
	struct examination examination;
	struct fault fault;
	struct bits bits;

	if (stored_parse((const char *)data, size, &matrix) == 0) {
		REQUIRE(assign_matrix_apply(&matrix, RIGHTS_CLASSES) & (ASSIGN_D | ASSIGN_A));
		REQUIRE(assign_matrix_parse(assign_matrix_format(&matrix, text), &again) == 0);
		REQUIRE(memcmp(&matrix, &again, sizeof(matrix)) == 0);
	}
	if (bits_parse(word, &bits, &fault) == 0) {
		unsigned asked = bits_ask(&bits, size % 2, true, "/p", &fault);

		REQUIRE(!(rights_narrow(&plain_tree, true, asked, ASSIGN_Z) & ~(unsigned)ASSIGN_Z));
	}
	examination_parse(word, &examination);
	return 0;
}
