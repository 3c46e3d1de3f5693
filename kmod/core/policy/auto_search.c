// SPDX-License-Identifier: GPL-2.0
/* The search for a victim: see auto_search.h. */
#include "auto_search.h"
#include "random.h"

#define WINDOW 24 /* slots in one search */
#define LINE_SLOTS 4 /* in a cache line */
#define MAX_SKIPS 24
#define NEWCOMER_HANDICAP 8 /* in worth; a loop pays only those who stay */

#define VISIT_SAMPLES 64
#define REPRICING_MISSES 32
#define BUSY_TICKS 1
#define STAYING_LEVEL 2
#define STAYING_CREDIT 64 /* in worth */
#define STAYING_PERCENT 75

/* Orders slots by worth, and then by number. */
#define RANK_SHIFT 32
#define NO_RANK (~0ULL)

static inline u64 rank_of(const struct wl_search *search, u32 slot, u32 bonus,
			  u16 now)
{
	return (u64)(wl_worth_of(search->model, search->records[slot], now) +
		     bonus)
		       << RANK_SHIFT |
	       slot;
}

static inline u32 worth_in(u64 rank)
{
	return (u32)(rank >> RANK_SHIFT);
}

/* Any of the next window may be a victim, whose slot is then read at once. */
static inline __attribute__((always_inline)) void
prefetch_window(const struct wl_search *search)
{
	u32 end = wl_min(search->hand + WINDOW, search->capacity);
	u32 slot;

	for (slot = search->hand; slot < end; slot += LINE_SLOTS)
		wl_prefetch(&search->visits.slots[slot]);
}

/*
 * The least worth among the block that entered last, the runner-up of the last
 * search and the next window of slots. While one of the first two is no better
 * than the last search's victim, as during a scan, the window is mostly skipped.
 */
static u32 cheapest_block(struct wl_search *search, u16 now)
{
	u64 newcomer = rank_of(search, search->newcomer, 0, now);
	u64 runner_up =
		rank_of(search, search->runner_up, NEWCOMER_HANDICAP, now);
	u64 lowest = wl_min64(newcomer, runner_up);
	u64 second = wl_max64(newcomer, runner_up);

	if (worth_in(lowest) > search->going_worth ||
	    ++search->skips % MAX_SKIPS == 0) {
		u32 count = wl_min(search->capacity, WINDOW);
		u32 slot = wl_min(search->hand, search->capacity - count);
		u32 end = slot + count;

		for (; slot < end; slot++) {
			u64 rank =
				rank_of(search, slot, NEWCOMER_HANDICAP, now);

			second = wl_min64(second, wl_max64(lowest, rank));
			lowest = wl_min64(lowest, rank);
		}
		search->hand = end < search->capacity ? end : 0;
		search->going_worth = worth_in(lowest);
		prefetch_window(search);
	}
	search->runner_up = (u32)second;
	return (u32)lowest;
}

static u64 cheapest_clean(struct wl_search *search, u16 now)
{
	u32 slots[WL_CLEAN_WINDOW];
	u32 count = wl_visits_list_clean(&search->visits, &search->hand, slots);
	u64 lowest = NO_RANK;

	if (!wl_visits_is_dirty(&search->visits, search->newcomer))
		lowest = rank_of(search, search->newcomer, 0, now);
	while (count--)
		lowest = wl_min64(lowest, rank_of(search, slots[count],
						  NEWCOMER_HANDICAP, now));
	return lowest;
}

/* Sampling finds an erase block as often as it has dirty blocks. */
static u64 cheapest_dirty(struct wl_search *search, u16 now)
{
	u64 lowest = NO_RANK;
	u32 left;

	for (left = VISIT_SAMPLES; left; left--) {
		u32 slot = wl_random_below(&search->random, search->capacity);
		u64 shared;

		if (!wl_visits_is_dirty(&search->visits, slot))
			continue;
		shared = wl_visits_worth(&search->visits, slot, now);
		lowest = wl_min64(lowest,
				  wl_max64(shared << RANK_SHIFT | slot,
					   rank_of(search, slot, 0, now)));
	}
	return lowest;
}

/*
 * A clean block, unless a visit frees slots more cheaply. An erase block that is
 * still being written will need another visit anyway, so its hottest blocks can
 * wait for that one.
 */
static u32 cheapest_by_erase_block(struct wl_search *search, u16 now)
{
	u64 clean = cheapest_clean(search, now);
	const struct wl_site *site;
	u64 dirty;

	if (worth_in(clean) < search->visit_price &&
	    ++search->skips % REPRICING_MISSES)
		return (u32)clean;
	dirty = cheapest_dirty(search, now);
	search->visit_price = worth_in(dirty);
	search->stayers = 0;
	if (clean <= dirty)
		return clean != NO_RANK ? (u32)clean : search->newcomer;
	site = wl_site_of(&search->visits, (u32)dirty);
	if ((u16)(now - site->written_at) <= BUSY_TICKS)
		search->stayers = site->dirty * STAYING_PERCENT / 100;
	return (u32)dirty;
}

u32 wl_search_victim(struct wl_search *search, u16 now)
{
	u32 victim;

	if (!search->visits.erase_blocks)
		return cheapest_block(search, now);
	victim = cheapest_by_erase_block(search, now);
	wl_visits_cleaned(&search->visits, victim);
	return victim;
}

bool wl_search_spares(struct wl_search *search, u32 slot, u16 now)
{
	if (!search->stayers ||
	    wl_level_of(search->records[slot].row / 2) < STAYING_LEVEL ||
	    worth_in(rank_of(search, slot, STAYING_CREDIT, now)) <=
		    search->visit_price)
		return false;
	search->stayers--;
	return true;
}
