// SPDX-License-Identifier: GPL-2.0
/*
 * LRU-K (O'Neil, O'Neil and Weikum, 1993): evict the block whose K-th latest
 * reference is oldest. Blocks with fewer than K go first, in LRU order. The
 * times of the last history x size evicted blocks are kept. No references count
 * as correlated, since that period would be one more thing to tune.
 *
 * Cleaned: no change. Discarded: forgotten, with its times.
 */
#include "ghosts.h"
#include "heap.h"
#include "policies.h"

#define MAX_K 8
#define HAS_K_REFERENCES (1ULL << 62)

enum { PARAM_K, PARAM_HISTORY };
enum { EVICTED, QUEUES };

struct lru_k {
	struct wl_heap heap;
	struct wl_queues queues;
	struct wl_ghosts ghosts;
	const struct wl_slot *slots;
	u64 *times; /* K for each entry, latest first; 0 is never */
	u64 entering[MAX_K]; /* those of the block of the last miss */
	u64 now;
	u32 k;
	u32 ghost_limit;
};

static void *lru_k_create(const struct wl_policy_config *config,
			  struct wl_arena *arena)
{
	struct lru_k *lru = WL_ARRAY(arena, struct lru_k, 1);
	u32 ghosts = wl_share(config, PARAM_HISTORY) + 1;
	u32 entries = config->capacity + ghosts;

	if (!lru || !wl_heap_init(&lru->heap, arena, config->capacity) ||
	    !wl_queues_init(&lru->queues, arena, entries, QUEUES) ||
	    !wl_ghosts_init(&lru->ghosts, arena, config->capacity, ghosts))
		return NULL;
	lru->slots = config->slots;
	lru->k = (u32)config->spec.values[PARAM_K];
	lru->ghost_limit = ghosts - 1;
	lru->times = WL_ARRAY(arena, u64, (u64)entries * lru->k);
	return lru->times ? lru : NULL;
}

static u64 *times_of(const struct lru_k *lru, u32 entry)
{
	return lru->times + (size_t)entry * lru->k;
}

/* Gives @slot a reference on top of the @earlier ones. Returns its key. */
static u64 record_reference(struct lru_k *lru, u32 slot, const u64 *earlier)
{
	u64 *times = times_of(lru, slot);

	memmove(times + 1, earlier, (lru->k - 1) * sizeof(*times));
	times[0] = ++lru->now;
	return times[lru->k - 1] ? HAS_K_REFERENCES + times[lru->k - 1] :
				   times[0];
}

static void lru_k_hit(void *state, u32 slot, bool write)
{
	struct lru_k *lru = (struct lru_k *)state;

	wl_heap_rekey(&lru->heap, slot,
		      record_reference(lru, slot, times_of(lru, slot)));
}

static u32 lru_k_miss(void *state, u64 block, bool write, bool full)
{
	struct lru_k *lru = (struct lru_k *)state;
	size_t bytes = lru->k * sizeof(u64);
	u32 ghost = wl_ghost_find(&lru->ghosts, block);
	u32 victim;

	if (ghost == WL_NONE) {
		memset(lru->entering, 0, sizeof(lru->entering));
	} else {
		memcpy(lru->entering, times_of(lru, ghost), bytes);
		wl_ghost_drop(&lru->ghosts, wl_dequeue(&lru->queues, ghost));
	}
	if (!full)
		return WL_NONE;
	victim = wl_heap_take_lowest(&lru->heap);
	wl_ghost_remember(&lru->ghosts, &lru->queues, EVICTED,
			  lru->slots[victim].block, lru->ghost_limit);
	if (lru->ghost_limit)
		memcpy(times_of(lru, wl_newest(&lru->queues, EVICTED)),
		       times_of(lru, victim), bytes);
	return victim;
}

static void lru_k_insert(void *state, u32 slot, bool write)
{
	struct lru_k *lru = (struct lru_k *)state;

	wl_heap_add(&lru->heap, slot,
		    record_reference(lru, slot, lru->entering));
}

const struct wl_policy_type wl_lru_k = {
	.name = "lru-k",
	.summary = "evicts the block whose K-th latest reference is oldest",
	.params = { WL_COUNT_PARAM("k", 2, 1, MAX_K), WL_HISTORY_PARAM(100) },
	.create = lru_k_create,
	.hit = lru_k_hit,
	.miss = lru_k_miss,
	.insert = lru_k_insert,
	.remove = wl_heap_forget,
};
