// SPDX-License-Identifier: GPL-2.0
/* Set-up of the queues that policies share: see queues.h. */
#include "queues.h"

bool wl_queues_init(struct wl_queues *queues, struct wl_arena *arena,
		    u32 entries, u32 count)
{
	u32 queue;

	queues->links = WL_ARRAY(arena, struct wl_link, entries + count);
	queues->tags = WL_ARRAY(arena, struct wl_queue_tag, entries);
	queues->lengths = WL_ARRAY(arena, u32, count);
	queues->first_head = entries;
	if (arena->failed)
		return false;
	for (queue = 0; queue < count; queue++)
		wl_list_init(queues->links, entries + queue);
	return true;
}

void wl_queues_forget(void *state, u32 slot)
{
	wl_dequeue((struct wl_queues *)state, slot);
}
