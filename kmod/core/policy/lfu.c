// SPDX-License-Identifier: GPL-2.0
/*
 * LFU: evict the block with the fewest references since it entered, and of
 * those the least recently used. There is a queue for each count, so counts
 * stop at 255.
 *
 * Cleaned: no change. Discarded: forgotten.
 */
#include "policies.h"
#include "queues.h"

static void *lfu_create(const struct wl_policy_config *config,
			struct wl_arena *arena)
{
	struct wl_queues *by_hits = WL_ARRAY(arena, struct wl_queues, 1);

	if (!by_hits ||
	    !wl_queues_init(by_hits, arena, config->capacity, WL_MAX_QUEUES))
		return NULL;
	return by_hits;
}

static void lfu_hit(void *state, u32 slot, bool write)
{
	struct wl_queues *by_hits = (struct wl_queues *)state;
	u32 hits = wl_queue_of(by_hits, slot) + 1;

	wl_requeue(by_hits, wl_min(hits, WL_MAX_QUEUES - 1), slot);
}

static u32 lfu_miss(void *state, u64 block, bool write, bool full)
{
	struct wl_queues *by_hits = (struct wl_queues *)state;
	u32 hits = 0;

	if (!full)
		return WL_NONE;
	while (!wl_length(by_hits, hits))
		hits++;
	return wl_take_oldest(by_hits, hits);
}

static void lfu_insert(void *state, u32 slot, bool write)
{
	wl_enqueue((struct wl_queues *)state, 0, slot);
}

const struct wl_policy_type wl_lfu = {
	.name = "lfu",
	.summary = "least frequently used",
	.create = lfu_create,
	.hit = lfu_hit,
	.miss = lfu_miss,
	.insert = lfu_insert,
	.remove = wl_queues_forget,
};
