// SPDX-License-Identifier: GPL-2.0
/*
 * LRFU (Lee et al., 2001): a reference x steps ago weighs 2^(-lambda x), and
 * the block with the least weight goes. Lambda 1 is LRU; towards 0 it is LFU.
 * An evicted block's weight is not kept.
 *
 * All weights decay alike, so the heap is keyed by log2(weight) + lambda x now,
 * which changes only on a reference. Keys are in fixed point.
 *
 * Cleaned: no change. Discarded: forgotten.
 */
#include "heap.h"
#include "policies.h"

#define KEY_SHIFT 24
#define STEP_SHIFT (KEY_SHIFT - 3) /* the table has 8 steps an octave */
#define STEPS (KEY_SHIFT * 8)
#define REAL_SHIFT 30
#define REAL_ONE (1ULL << REAL_SHIFT)
#define STEP_RATIO 984625594U /* 2^(-1/8) */

enum { PARAM_LAMBDA };

struct lrfu {
	struct wl_heap heap;
	u64 now; /* times lambda */
	u32 lambda;
	u32 gains[STEPS + 1]; /* log2(1 + 2^-gap) */
};

/* For 1 <= @real <= 2. Each squaring gives one more bit. */
static u32 fixed_log2(u64 real)
{
	u32 result = 0;
	u32 bit;

	for (bit = 1U << KEY_SHIFT; bit; bit >>= 1) {
		if (real >= 2 * REAL_ONE) {
			result |= bit;
			real >>= 1;
		}
		real = real * real >> REAL_SHIFT;
	}
	return result;
}

static void *lrfu_create(const struct wl_policy_config *config,
			 struct wl_arena *arena)
{
	struct lrfu *lrfu = WL_ARRAY(arena, struct lrfu, 1);
	u64 power = REAL_ONE;
	u32 step;

	if (!lrfu || !wl_heap_init(&lrfu->heap, arena, config->capacity))
		return NULL;
	lrfu->lambda = (u32)wl_div(
		config->spec.values[PARAM_LAMBDA] << KEY_SHIFT, WL_ONE);
	for (step = 0; step <= STEPS; step++) {
		lrfu->gains[step] = fixed_log2(REAL_ONE + power);
		power = power * STEP_RATIO >> REAL_SHIFT;
	}
	return lrfu;
}

/* log2(2^a + 2^b), rounded down. */
static u64 add_weights(const struct lrfu *lrfu, u64 a, u64 b)
{
	u64 larger = (s64)(a - b) > 0 ? a : b;
	u64 gap = larger - a + larger - b;
	u64 step = gap >> STEP_SHIFT;
	u64 part = gap - (step << STEP_SHIFT);

	if (step >= STEPS)
		return larger;
	return larger + ((lrfu->gains[step] * ((1ULL << STEP_SHIFT) - part) +
			  lrfu->gains[step + 1] * part) >>
			 STEP_SHIFT);
}

static void lrfu_hit(void *state, u32 slot, bool write)
{
	struct lrfu *lrfu = (struct lrfu *)state;

	lrfu->now += lrfu->lambda;
	wl_heap_rekey(&lrfu->heap, slot,
		      add_weights(lrfu, wl_heap_key(&lrfu->heap, slot),
				  lrfu->now));
}

static u32 lrfu_miss(void *state, u64 block, bool write, bool full)
{
	return full ? wl_heap_take_lowest(&((struct lrfu *)state)->heap) :
		      WL_NONE;
}

static void lrfu_insert(void *state, u32 slot, bool write)
{
	struct lrfu *lrfu = (struct lrfu *)state;

	lrfu->now += lrfu->lambda;
	wl_heap_add(&lrfu->heap, slot, lrfu->now);
}

const struct wl_policy_type wl_lrfu = {
	.name = "lrfu",
	.summary =
		"counts references with weights that decay, between LRU and LFU",
	.params = { { "lambda", WL_PARAM_DECIMAL, WL_ONE / 10000, 0, WL_ONE,
		      NULL } },
	.create = lrfu_create,
	.hit = lrfu_hit,
	.miss = lrfu_miss,
	.insert = lrfu_insert,
	.remove = wl_heap_forget,
};
