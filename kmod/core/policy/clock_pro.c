// SPDX-License-Identifier: GPL-2.0
/*
 * CLOCK-Pro (Jiang, Chen and Zhang, 2005): LIRS on a clock. A cold block that
 * is referenced during its test period turns hot and widens the cold share; a
 * test period that runs out narrows it.
 *
 * The paper's three hands share one ring, and each skips the others' entries,
 * which can take a whole turn for each miss. Here the ring holds hot blocks and
 * those under test, for the hot hand; the cold hand has a queue of the resident
 * cold blocks, and the test hand one of the ghosts, in order of eviction. The
 * cold share stays between 1% and 99%, and starts at the least.
 *
 * Cleaned: no change. Discarded: forgotten, with no ghost.
 */
#include "ghosts.h"
#include "policies.h"

enum { RING, RINGS };
enum { COLD, EVICTED, QUEUES };

struct clock_pro {
	struct wl_queues ring; /* the mark is the referenced bit */
	struct wl_queues queues;
	struct wl_ghosts ghosts;
	const struct wl_slot *slots;
	u32 capacity;
	u32 hot_count;
	u32 cold_target;
	u32 least_share;
	bool enters_hot;
};

static void *pro_create(const struct wl_policy_config *config,
			struct wl_arena *arena)
{
	struct clock_pro *pro = WL_ARRAY(arena, struct clock_pro, 1);
	u32 capacity = config->capacity;

	if (!pro ||
	    !wl_queues_init(&pro->ring, arena, 2 * capacity + 1, RINGS) ||
	    !wl_queues_init(&pro->queues, arena, 2 * capacity + 1, QUEUES) ||
	    !wl_ghosts_init(&pro->ghosts, arena, capacity, capacity + 1))
		return NULL;
	pro->slots = config->slots;
	pro->capacity = capacity;
	pro->least_share = wl_max(capacity / 100, 1);
	pro->cold_target = pro->least_share;
	return pro;
}

static bool is_hot(const struct clock_pro *pro, u32 entry)
{
	return wl_queue_of(&pro->queues, entry) == WL_NONE;
}

static bool on_ring(const struct clock_pro *pro, u32 entry)
{
	return wl_queue_of(&pro->ring, entry) == RING;
}

static void end_test(struct clock_pro *pro, u32 entry, bool reused)
{
	wl_dequeue(&pro->ring, entry);
	if (wl_is_ghost(&pro->ghosts, entry))
		wl_ghost_drop(&pro->ghosts, wl_dequeue(&pro->queues, entry));
	if (reused && pro->cold_target < pro->capacity - pro->least_share)
		pro->cold_target++;
	else if (!reused && pro->cold_target > pro->least_share)
		pro->cold_target--;
}

static void run_hot_hand(struct clock_pro *pro)
{
	while (pro->hot_count > pro->capacity - pro->cold_target) {
		u32 entry = wl_oldest(&pro->ring, RING);

		if (!is_hot(pro, entry)) {
			end_test(pro, entry, false);
		} else if (wl_mark_of(&pro->ring, entry)) {
			wl_set_mark(&pro->ring, entry, false);
			wl_requeue(&pro->ring, RING, entry);
		} else {
			wl_enqueue(&pro->queues, COLD,
				   wl_dequeue(&pro->ring, entry));
			pro->hot_count--;
		}
	}
}

/* Puts a slot that is in no queue at the head, hot or to start a test period. */
static void to_head(struct clock_pro *pro, u32 slot, bool hot)
{
	wl_set_mark(&pro->ring, slot, false);
	wl_enqueue(&pro->ring, RING, slot);
	if (hot) {
		pro->hot_count++;
		run_hot_hand(pro);
	} else {
		wl_enqueue(&pro->queues, COLD, slot);
	}
}

static u32 run_cold_hand(struct clock_pro *pro)
{
	for (;;) {
		u32 slot = wl_take_oldest(&pro->queues, COLD);
		bool under_test = on_ring(pro, slot);

		if (!wl_mark_of(&pro->ring, slot))
			return slot;
		if (under_test)
			end_test(pro, slot, true);
		to_head(pro, slot, under_test);
	}
}

static void pro_hit(void *state, u32 slot, bool write)
{
	wl_set_mark(&((struct clock_pro *)state)->ring, slot, true);
}

static u32 pro_miss(void *state, u64 block, bool write, bool full)
{
	struct clock_pro *pro = (struct clock_pro *)state;
	u32 ghost = wl_ghost_find(&pro->ghosts, block);
	u32 victim;

	pro->enters_hot = ghost != WL_NONE;
	if (ghost != WL_NONE)
		end_test(pro, ghost, true);
	if (!full) {
		pro->enters_hot |= pro->hot_count <
				   pro->capacity - pro->cold_target;
		return WL_NONE;
	}
	victim = run_cold_hand(pro);
	if (!on_ring(pro, victim))
		return victim;
	ghost = wl_ghost_add(&pro->ghosts, pro->slots[victim].block);
	wl_substitute(&pro->ring, victim, ghost);
	wl_enqueue(&pro->queues, EVICTED, ghost);
	if (wl_length(&pro->queues, EVICTED) > pro->capacity)
		end_test(pro, wl_oldest(&pro->queues, EVICTED), false);
	return victim;
}

static void pro_insert(void *state, u32 slot, bool write)
{
	struct clock_pro *pro = (struct clock_pro *)state;

	to_head(pro, slot, pro->enters_hot);
}

static void pro_remove(void *state, u32 slot)
{
	struct clock_pro *pro = (struct clock_pro *)state;

	if (is_hot(pro, slot))
		pro->hot_count--;
	else
		wl_dequeue(&pro->queues, slot);
	if (on_ring(pro, slot))
		wl_dequeue(&pro->ring, slot);
}

const struct wl_policy_type wl_clock_pro = {
	.name = "clock-pro",
	.summary = "LIRS on a clock, with a cold share that adapts",
	.create = pro_create,
	.hit = pro_hit,
	.miss = pro_miss,
	.insert = pro_insert,
	.remove = pro_remove,
};
