// SPDX-License-Identifier: BSD-3-Clause
#include "session/request.h"

#include <string.h>

void listing_codec(struct wire *wire, void *object)
{
	struct listing *listing = object;

	wire_string(wire, &listing->root);
	WIRE_ARRAY(wire, listing->items, listing->count, assignment_codec);
	if (wire->error || !wire_has_more(wire))
		return;
	for (size_t i = 0; i < listing->count; i++)
		options_codec(wire, &listing->items[i]->options);
}

void listing_clear(struct listing *listing)
{
	for (size_t i = 0; i < listing->count; i++)
		assignment_free(listing->items[i]);
	free(listing->items);
	free(listing->root);
}

void answer_codec(struct wire *wire, void *object)
{
	struct answer *answer = object;
	/* Only the text itself: the rest of the buffer would show the user root's stack. */
	unsigned length = (unsigned)strlen(answer->message.text);

	wire_bool(wire, &answer->obeyed);
	wire_bounded(wire, &length, sizeof(answer->message.text));
	wire_bytes(wire, answer->message.text, length);
	answer->message.text[length] = '\0';
}
