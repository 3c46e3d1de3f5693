// SPDX-License-Identifier: GPL-2.0
/*
 * FBR (Robinson and Devarakonda, 1990): an LRU list in three sections. Hits in
 * the new section are not counted. The victim is the block of the old section
 * with the lowest count, or its oldest if all counts are above cmax. When the
 * mean count exceeds amax, all are halved. Counts stop at 255.
 *
 * The old section is a queue for each count up to cmax, and one for the rest.
 * A block that halving moves to a lower queue becomes the newest there. Where
 * new + old exceeds 1, the new section gives way.
 *
 * Cleaned: no change. Discarded: forgotten.
 */
#include "policies.h"
#include "queues.h"

#define MAX_COUNT 255

enum { PARAM_NEW, PARAM_OLD, PARAM_CMAX, PARAM_AMAX };
enum { NEW_SECTION, MIDDLE_SECTION, OLD_SECTION };

struct fbr {
	struct wl_queues queues; /* the mark is the count */
	u32 new_size;
	u32 young_size; /* the new and middle sections */
	u32 last_queue;
	u64 total; /* of all counts */
	u64 total_limit;
};

static void *fbr_create(const struct wl_policy_config *config,
			struct wl_arena *arena)
{
	struct fbr *fbr = WL_ARRAY(arena, struct fbr, 1);
	u32 last_queue = OLD_SECTION + (u32)config->spec.values[PARAM_CMAX];

	if (!fbr || !wl_queues_init(&fbr->queues, arena, config->capacity,
				    last_queue + 1))
		return NULL;
	fbr->young_size =
		config->capacity - wl_max(wl_share(config, PARAM_OLD), 1);
	fbr->new_size = wl_min(wl_share(config, PARAM_NEW), fbr->young_size);
	fbr->last_queue = last_queue;
	fbr->total_limit = config->spec.values[PARAM_AMAX] * config->capacity;
	return fbr;
}

static u32 old_queue_for(const struct fbr *fbr, u32 slot)
{
	return wl_min(OLD_SECTION + wl_mark_of(&fbr->queues, slot) - 1,
		      fbr->last_queue);
}

static void halve_counts(struct fbr *fbr)
{
	struct wl_queues *queues = &fbr->queues;
	u32 queue;
	u32 left;

	for (queue = 0; queue <= fbr->last_queue; queue++) {
		for (left = wl_length(queues, queue); left; left--) {
			u32 slot = wl_take_oldest(queues, queue);
			u32 count = wl_mark_of(queues, slot);

			fbr->total -= count / 2;
			wl_set_mark(queues, slot, count - count / 2);
			wl_enqueue(queues,
				   queue < OLD_SECTION ?
					   queue :
					   old_queue_for(fbr, slot),
				   slot);
		}
	}
}

static void to_new_section(struct fbr *fbr, u32 slot, u32 count)
{
	struct wl_queues *queues = &fbr->queues;

	fbr->total += count;
	wl_set_mark(queues, slot, count);
	wl_enqueue(queues, NEW_SECTION, slot);
	if (wl_length(queues, NEW_SECTION) > fbr->new_size)
		wl_enqueue(queues, MIDDLE_SECTION,
			   wl_take_oldest(queues, NEW_SECTION));
	if (wl_length(queues, MIDDLE_SECTION) >
	    fbr->young_size - fbr->new_size) {
		slot = wl_take_oldest(queues, MIDDLE_SECTION);
		wl_enqueue(queues, old_queue_for(fbr, slot), slot);
	}
	if (fbr->total > fbr->total_limit)
		halve_counts(fbr);
}

static void fbr_remove(void *state, u32 slot)
{
	struct fbr *fbr = (struct fbr *)state;

	fbr->total -= wl_mark_of(&fbr->queues, slot);
	wl_dequeue(&fbr->queues, slot);
}

static void fbr_hit(void *state, u32 slot, bool write)
{
	struct fbr *fbr = (struct fbr *)state;
	u32 count = wl_mark_of(&fbr->queues, slot);

	if (wl_queue_of(&fbr->queues, slot) != NEW_SECTION)
		count = wl_min(count + 1, MAX_COUNT);
	fbr_remove(fbr, slot);
	to_new_section(fbr, slot, count);
}

static u32 fbr_miss(void *state, u64 block, bool write, bool full)
{
	struct fbr *fbr = (struct fbr *)state;
	u32 queue = OLD_SECTION;
	u32 victim;

	if (!full)
		return WL_NONE;
	while (!wl_length(&fbr->queues, queue))
		queue++;
	victim = wl_oldest(&fbr->queues, queue);
	fbr_remove(fbr, victim);
	return victim;
}

static void fbr_insert(void *state, u32 slot, bool write)
{
	to_new_section((struct fbr *)state, slot, 1);
}

const struct wl_policy_type wl_fbr = {
	.name = "fbr",
	.summary = "least frequently used among the old, ignoring bursts",
	.params = { WL_SHARE_PARAM("new", 25), WL_SHARE_PARAM("old", 50),
		    WL_COUNT_PARAM("cmax", 8, 0, 64),
		    WL_COUNT_PARAM("amax", 100, 2, MAX_COUNT) },
	.create = fbr_create,
	.hit = fbr_hit,
	.miss = fbr_miss,
	.insert = fbr_insert,
	.remove = fbr_remove,
};
