// SPDX-License-Identifier: GPL-2.0
/*
 * The policies that need one list and nothing else. LRU evicts the block that
 * has gone unused for longest, MRU the one used last, FIFO the first to enter.
 *
 * Cleaned: no change. Discarded: forgotten.
 */
#include <wearless/list.h>

#include "policies.h"
#include "prefetch.h"

struct lru {
	struct wl_link *links;
	const struct wl_slot *slots;
	u32 head;
};

static void *lru_create(const struct wl_policy_config *config,
			struct wl_arena *arena)
{
	struct lru *lru = WL_ARRAY(arena, struct lru, 1);
	struct wl_link *links =
		WL_ARRAY(arena, struct wl_link, config->capacity + 1);

	if (arena->failed)
		return NULL;
	lru->links = links;
	lru->slots = config->slots;
	lru->head = config->capacity;
	wl_list_init(links, lru->head);
	return lru;
}

static void lru_hit(void *state, u32 slot, bool write)
{
	struct lru *lru = (struct lru *)state;

	wl_list_move(lru->links, lru->head, slot);
}

static void fifo_hit(void *state, u32 slot, bool write)
{
}

static u32 lru_miss(void *state, u64 block, bool write, bool full)
{
	struct lru *lru = (struct lru *)state;
	u32 victim = lru->links[lru->head].newer;

	if (!full)
		return WL_NONE;
	wl_list_remove(lru->links, victim);
	return victim;
}

static u32 mru_miss(void *state, u64 block, bool write, bool full)
{
	struct lru *lru = (struct lru *)state;
	u32 victim = lru->links[lru->head].older;

	if (!full)
		return WL_NONE;
	wl_list_remove(lru->links, victim);
	return victim;
}

static void lru_insert(void *state, u32 slot, bool write)
{
	struct lru *lru = (struct lru *)state;

	wl_list_append(lru->links, lru->head, slot);
}

static void lru_remove(void *state, u32 slot)
{
	wl_list_remove(((struct lru *)state)->links, slot);
}

static void lru_expect(const void *state, const struct wl_guess *guesses,
		       u32 count)
{
	const struct wl_link *links = ((const struct lru *)state)->links;
	u32 index;

	for (index = 0; index < count; index++)
		wl_prefetch(&links[guesses[index].slot]);
}

static void lru_expect_again(const void *state, const struct wl_guess *guesses,
			     u32 count)
{
	const struct wl_link *links = ((const struct lru *)state)->links;
	u32 index;

	for (index = 0; index < count; index++) {
		wl_prefetch(&links[links[guesses[index].slot].older]);
		wl_prefetch(&links[links[guesses[index].slot].newer]);
	}
}

static u32 lru_upcoming(const void *state)
{
	const struct lru *lru = (const struct lru *)state;

	return wl_prefetch_oldest(lru->links, lru->head, lru->slots, lru->head);
}

static void lru_show(const void *state, const struct wl_view *view)
{
	const struct lru *lru = (const struct lru *)state;
	u32 slot = lru->head;

	view->queue(view->context, "list");
	while ((slot = wl_list_next(lru->links, lru->head, slot)) != WL_NONE)
		view->slot(view->context, slot, NULL, 0);
}

const struct wl_policy_type wl_lru = {
	.name = "lru",
	.summary = "least recently used",
	.create = lru_create,
	.hit = lru_hit,
	.miss = lru_miss,
	.insert = lru_insert,
	.remove = lru_remove,
	.expect = lru_expect,
	.expect_again = lru_expect_again,
	.upcoming = lru_upcoming,
	.show = lru_show,
};

const struct wl_policy_type wl_mru = {
	.name = "mru",
	.summary = "most recently used",
	.create = lru_create,
	.hit = lru_hit,
	.miss = mru_miss,
	.insert = lru_insert,
	.remove = lru_remove,
	.show = lru_show,
};

const struct wl_policy_type wl_fifo = {
	.name = "fifo",
	.summary = "first in, first out",
	.create = lru_create,
	.hit = fifo_hit,
	.miss = lru_miss,
	.insert = lru_insert,
	.remove = lru_remove,
	.upcoming = lru_upcoming,
	.show = lru_show,
};
