// SPDX-License-Identifier: GPL-2.0
/*
 * ARC (Megiddo and Modha, 2003): T1 holds blocks seen once and T2 the others.
 * A miss on their ghosts, B1 and B2, moves T1's target size towards the list
 * that would have hit. CAR (Bansal and Modha, 2004) is ARC with a clock for
 * each of T1 and T2. The target is in fixed point.
 *
 * Cleaned: no change. Discarded: forgotten, with no ghost; until the gap is
 * filled, misses adapt the target and trim the ghosts but evict nothing.
 */
#include "ghosts.h"
#include "policies.h"
#include "prefetch.h"
#include "show.h"
#include "target.h"

enum { T1, T2, B1, B2, QUEUES };

struct arc {
	struct wl_queues queues; /* the mark is CAR's referenced bit */
	struct wl_ghosts ghosts;
	const struct wl_slot *slots;
	u32 capacity;
	u32 entering; /* the queue for the block of the last miss */
	u32 evicting; /* the queue of the last victim */
	u64 target;
};

static void *arc_create(const struct wl_policy_config *config,
			struct wl_arena *arena)
{
	struct arc *arc = WL_ARRAY(arena, struct arc, 1);
	u32 capacity = config->capacity;

	if (!arc ||
	    !wl_queues_init(&arc->queues, arena, 2 * capacity + 1, QUEUES) ||
	    !wl_ghosts_init(&arc->ghosts, arena, capacity, capacity + 1))
		return NULL;
	arc->slots = config->slots;
	arc->capacity = capacity;
	return arc;
}

/* Claims the ghost of @block and adapts. Returns B1, B2 or WL_NONE. */
static u32 adapt(struct arc *arc, u64 block)
{
	u32 b1 = wl_length(&arc->queues, B1);
	u32 b2 = wl_length(&arc->queues, B2);
	u32 found = wl_ghost_claim(&arc->ghosts, &arc->queues, block);

	if (found == B1)
		wl_target_raise(&arc->target, wl_target_step(b2, b1),
				arc->capacity);
	else if (found == B2)
		wl_target_lower(&arc->target, wl_target_step(b1, b2));
	arc->entering = found == WL_NONE ? T1 : T2;
	return found;
}

/* Makes room in the history for a block that is new to it. */
static void trim_history(struct arc *arc)
{
	struct wl_queues *queues = &arc->queues;
	u32 once = wl_length(queues, T1) + wl_length(queues, B1);
	u32 again = wl_length(queues, T2) + wl_length(queues, B2);

	if (once >= arc->capacity)
		wl_ghost_drop_oldest(&arc->ghosts, queues, B1);
	else if (once + again >= 2 * arc->capacity)
		wl_ghost_drop_oldest(&arc->ghosts, queues, B2);
}

static u32 evict_from(struct arc *arc, u32 queue)
{
	struct wl_queues *queues = &arc->queues;
	u32 victim = wl_take_oldest(queues, queue);

	wl_enqueue(queues, queue == T1 ? B1 : B2,
		   wl_ghost_add(&arc->ghosts, arc->slots[victim].block));
	arc->evicting = queue;
	return victim;
}

static void arc_hit(void *state, u32 slot, bool write)
{
	wl_requeue(&((struct arc *)state)->queues, T2, slot);
}

static u32 arc_miss(void *state, u64 block, bool write, bool full)
{
	struct arc *arc = (struct arc *)state;
	u32 found = adapt(arc, block);
	u64 t1 = wl_target_of(wl_length(&arc->queues, T1));
	u32 victim = WL_NONE;

	if (full && t1 &&
	    (t1 > arc->target || (t1 == arc->target && found == B2)))
		victim = evict_from(arc, T1);
	else if (full)
		victim = evict_from(arc, wl_queue_or(&arc->queues, T2, T1));
	if (found == WL_NONE)
		trim_history(arc);
	return victim;
}

static void arc_insert(void *state, u32 slot, bool write)
{
	struct arc *arc = (struct arc *)state;

	wl_set_mark(&arc->queues, slot, false);
	wl_enqueue(&arc->queues, arc->entering, slot);
}

static void car_hit(void *state, u32 slot, bool write)
{
	wl_set_mark(&((struct arc *)state)->queues, slot, true);
}

static u32 car_replace(struct arc *arc)
{
	struct wl_queues *queues = &arc->queues;

	for (;;) {
		u64 t1 = wl_target_of(wl_length(queues, T1));
		u32 queue = t1 && t1 >= arc->target ? T1 : T2;
		u32 slot = wl_oldest(queues, queue);

		if (!wl_mark_of(queues, slot))
			return evict_from(arc, queue);
		wl_set_mark(queues, slot, false);
		wl_requeue(queues, T2, slot);
	}
}

static u32 car_miss(void *state, u64 block, bool write, bool full)
{
	struct arc *arc = (struct arc *)state;
	u32 victim = full ? car_replace(arc) : WL_NONE;

	if (adapt(arc, block) == WL_NONE)
		trim_history(arc);
	return victim;
}

static void arc_expect(const void *state, const struct wl_guess *guesses,
		       u32 count)
{
	const struct arc *arc = (const struct arc *)state;

	wl_prefetch_entries(&arc->queues, &arc->ghosts, guesses, count);
}

static void arc_expect_again(const void *state, const struct wl_guess *guesses,
			     u32 count)
{
	const struct arc *arc = (const struct arc *)state;

	wl_prefetch_neighbours(&arc->queues, NULL, &arc->ghosts, guesses,
			       count);
}

static u32 arc_upcoming(const void *state)
{
	const struct arc *arc = (const struct arc *)state;
	u32 slot = wl_prefetch_oldest(arc->queues.links,
				      arc->queues.first_head + arc->evicting,
				      arc->slots, arc->capacity);

	if (slot < arc->capacity) {
		wl_prefetch(&arc->queues.tags[slot]);
		wl_prefetch(
			wl_ghost_bucket(&arc->ghosts, arc->slots[slot].block));
	}
	return slot;
}

WL_DEFINE_SHOW(arc_show, &((const struct arc *)state)->ghosts, "referenced",
	       "T1", "T2", "B1", "B2")

const struct wl_policy_type wl_arc = {
	.name = "arc",
	.summary = "balances recency against frequency by its ghosts' hits",
	.create = arc_create,
	.hit = arc_hit,
	.miss = arc_miss,
	.insert = arc_insert,
	.remove = wl_queues_forget,
	.expect = arc_expect,
	.expect_again = arc_expect_again,
	.upcoming = arc_upcoming,
	.show = arc_show,
};

const struct wl_policy_type wl_car = {
	.name = "car",
	.summary = "ARC on two clocks",
	.create = arc_create,
	.hit = car_hit,
	.miss = car_miss,
	.insert = arc_insert,
	.remove = wl_queues_forget,
	.expect = arc_expect,
	.expect_again = arc_expect_again,
	.upcoming = arc_upcoming,
	.show = arc_show,
};
