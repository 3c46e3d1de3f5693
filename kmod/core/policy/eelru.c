// SPDX-License-Identifier: GPL-2.0
/*
 * EELRU (Smaragdakis, Kaplan and Wilson, 1999): LRU, until many references fall
 * just beyond the cache size M. Then it evicts the e-th most recent block
 * instead, and so keeps a share (M - e) / (l - e) of those out to recency l.
 *
 * Recency is measured in bands of M / 8, out to 2.5 M; e and l are band edges.
 * After each M / 8 references the pair with the best expected gain over LRU is
 * chosen, and the hit counts of the bands lose a 64th.
 *
 * Cleaned: no change. Discarded: forgotten, with no ghost.
 */
#include "ghosts.h"
#include "policies.h"

#define CACHE_BANDS 8
#define BANDS 20
#define HIT_WEIGHT 64 /* so that small counts decay too */

struct eelru {
	struct wl_queues recency; /* slots and ghosts, by band */
	struct wl_queues resident; /* slots alone, by band */
	struct wl_ghosts ghosts;
	const struct wl_slot *slots;
	u32 edges[BANDS + 1]; /* the recency at which each band starts */
	u64 hits[BANDS];
	u32 early; /* e and l as bands; 0 for plain LRU */
	u32 late;
	u32 elapsed;
};

static void *eelru_create(const struct wl_policy_config *config,
			  struct wl_arena *arena)
{
	struct eelru *eelru = WL_ARRAY(arena, struct eelru, 1);
	u32 capacity = config->capacity;
	u32 ghosts;
	u32 band;

	if (!eelru)
		return NULL;
	for (band = 0; band <= BANDS; band++)
		eelru->edges[band] = (u32)((u64)capacity * band / CACHE_BANDS);
	/* Discards can leave nothing but ghosts in the bands. */
	ghosts = eelru->edges[BANDS] + 1;
	eelru->slots = config->slots;
	if (!wl_queues_init(&eelru->recency, arena, capacity + ghosts,
			    BANDS + 1) ||
	    !wl_queues_init(&eelru->resident, arena, capacity, CACHE_BANDS) ||
	    !wl_ghosts_init(&eelru->ghosts, arena, capacity, ghosts))
		return NULL;
	return eelru;
}

static void choose_points(struct eelru *eelru)
{
	u64 lru_hits = 0;
	u64 best_gain = 0;
	u32 early;
	u32 late;

	eelru->early = 0;
	for (early = CACHE_BANDS - 1; early && eelru->edges[early]; early--) {
		u64 total = lru_hits += eelru->hits[early];

		for (late = CACHE_BANDS + 1; late <= BANDS; late++) {
			u64 kept;

			total += eelru->hits[late - 1];
			kept = total * (CACHE_BANDS - early);
			if (kept <= (lru_hits + best_gain) * (late - early))
				continue;
			best_gain = wl_div(kept, late - early) - lru_hits;
			eelru->early = early;
			eelru->late = late;
		}
	}
	for (late = 0; late < BANDS; late++)
		eelru->hits[late] -= eelru->hits[late] / HIT_WEIGHT;
}

/* Adds @slot to the first band, and passes the overflow on as far as @last. */
static void push_through(const struct eelru *eelru, struct wl_queues *bands,
			 u32 last, u32 slot)
{
	const u32 *edges = eelru->edges;
	u32 band;

	wl_enqueue(bands, 0, slot);
	for (band = 0; band < last &&
		       wl_length(bands, band) > edges[band + 1] - edges[band];
	     band++)
		wl_enqueue(bands, band + 1, wl_take_oldest(bands, band));
}

static void eelru_insert(void *state, u32 slot, bool write)
{
	struct eelru *eelru = (struct eelru *)state;
	u32 expired;

	push_through(eelru, &eelru->resident, CACHE_BANDS - 1, slot);
	push_through(eelru, &eelru->recency, BANDS, slot);
	expired = wl_oldest(&eelru->recency, BANDS);
	if (expired != WL_NONE) {
		wl_dequeue(&eelru->recency, expired);
		if (wl_is_ghost(&eelru->ghosts, expired))
			wl_ghost_drop(&eelru->ghosts, expired);
	}
	if (++eelru->elapsed >= eelru->edges[1]) {
		eelru->elapsed = 0;
		choose_points(eelru);
	}
}

static void eelru_remove(void *state, u32 slot)
{
	struct eelru *eelru = (struct eelru *)state;

	wl_dequeue(&eelru->resident, slot);
	if (wl_queue_of(&eelru->recency, slot) != WL_NONE)
		wl_dequeue(&eelru->recency, slot);
}

static void count_hit(struct eelru *eelru, u32 band)
{
	if (band != WL_NONE)
		eelru->hits[band] += HIT_WEIGHT;
}

static void eelru_hit(void *state, u32 slot, bool write)
{
	struct eelru *eelru = (struct eelru *)state;

	count_hit(eelru, wl_queue_of(&eelru->recency, slot));
	eelru_remove(eelru, slot);
	eelru_insert(eelru, slot, write);
}

static u32 choose_victim(const struct eelru *eelru)
{
	u32 oldest = wl_oldest(&eelru->resident, CACHE_BANDS - 1);
	u32 band = eelru->early;

	if (!band || wl_queue_of(&eelru->recency, oldest) >= eelru->late)
		return oldest;
	/* In a cache of under eight blocks, some bands are empty. */
	while (!wl_length(&eelru->resident, band - 1))
		band--;
	return wl_oldest(&eelru->resident, band - 1);
}

static u32 eelru_miss(void *state, u64 block, bool write, bool full)
{
	struct eelru *eelru = (struct eelru *)state;
	u32 victim;

	count_hit(eelru,
		  wl_ghost_claim(&eelru->ghosts, &eelru->recency, block));
	if (!full)
		return WL_NONE;
	victim = wl_dequeue(&eelru->resident, choose_victim(eelru));
	if (wl_queue_of(&eelru->recency, victim) != WL_NONE)
		wl_substitute(&eelru->recency, victim,
			      wl_ghost_add(&eelru->ghosts,
					   eelru->slots[victim].block));
	return victim;
}

const struct wl_policy_type wl_eelru = {
	.name = "eelru",
	.summary = "LRU that evicts early while a loop just exceeds the cache",
	.create = eelru_create,
	.hit = eelru_hit,
	.miss = eelru_miss,
	.insert = eelru_insert,
	.remove = eelru_remove,
};
