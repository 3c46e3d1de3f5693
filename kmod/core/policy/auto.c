// SPDX-License-Identifier: GPL-2.0
/*
 * auto: evict the block that is expected to save the least cost for the time
 * that it holds a slot. The expectation is learned from the blocks in the cache
 * and from those evicted; docs/auto.md explains it.
 *
 * Cleaned: the block is worth only the reads that it may save.
 * Discarded: forgotten, with no history.
 */
#include "auto_history.h"
#include "policies.h"

#define BURST_GAP 2 /* ticks; a closer reference is part of the same use */
#define SHORT_GAP 64
#define LONG_GAP 256

#define CLOCK_SHIFT 32
#define STEPS_PER_MISS 16 /* so that runs of hits do not age everything else */

#define UPKEEP_STEPS 16 /* also the slots in each census */
#define CENSUS_BUCKETS 2
#define MEMORY_TURNS 32
#define LEAST_MEMORY 65536 /* steps */
#define REVISIONS_PER_TURN 512
#define SETTLING_STEPS 2048 /* for each further step between revisions */
#define SETTLED_PAUSE 128

#define WINDOW 24 /* slots in one search for a victim */
#define MAX_SKIPS 24
#define NEWCOMER_HANDICAP 8 /* in worth; a loop pays only those who stay */

/* Each level has about 1.6 times the uses of the one before. */
static const u8 level_of_uses[] = { 0, 0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5,
				    5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 7 };

struct learner {
	struct wl_record *records; /* by slot */
	struct wl_history_bucket *history; /* as many buckets as slots */
	const struct wl_slot *slots;
	u32 capacity;

	u64 clock;
	u64 clock_step;
	u32 steps_allowed;
	u64 steps;

	u32 hand;
	u32 newcomer;
	u32 runner_up;
	u32 going_worth; /* of the victim of the last search */
	u32 skips;

	struct wl_history_place entering;
	struct wl_history_place
		leaving; /* stored at the next miss, once fetched */
	struct wl_record leaving_record;

	u32 census_slot;
	u32 census_bucket;
	u64 revise_at; /* steps */
	u32 next_class;
	struct wl_model model;
};

static void *auto_create(const struct wl_policy_config *config,
			 struct wl_arena *arena)
{
	struct learner *learner = WL_ARRAY(arena, struct learner, 1);

	if (!learner)
		return NULL;
	learner->records = WL_ARRAY(arena, struct wl_record, config->capacity);
	learner->history =
		WL_ARRAY(arena, struct wl_history_bucket, config->capacity);
	learner->slots = config->slots;
	learner->capacity = config->capacity;
	learner->clock_step =
		wl_div((u64)WL_TURN_TICKS << CLOCK_SHIFT, config->capacity);
	wl_model_init(&learner->model, config);
	return arena->failed ? NULL : learner;
}

static u16 now_of(const struct learner *learner)
{
	return (u16)(learner->clock >> CLOCK_SHIFT);
}

/* Visits every slot once a turn, and every bucket once in eight. */
static void take_census(struct learner *learner)
{
	u16 now = now_of(learner);
	u32 count;
	u32 left;

	for (left = UPKEEP_STEPS; left; left -= count) {
		count = wl_min(left, learner->capacity - learner->census_slot);
		wl_model_census(&learner->model,
				learner->records + learner->census_slot, count,
				1, now);
		learner->census_slot += count;
		if (learner->census_slot == learner->capacity)
			learner->census_slot = 0;
	}
	for (left = CENSUS_BUCKETS; left; left--) {
		wl_model_census(
			&learner->model,
			learner->history[learner->census_bucket].records,
			WL_BUCKET_RECORDS, UPKEEP_STEPS / CENSUS_BUCKETS, now);
		if (++learner->census_bucket == learner->capacity)
			learner->census_bucket = 0;
	}
}

/*
 * Revises one class. A small cache does so less often as it settles, or
 * revision would take most of its time.
 */
static void revise_next_class(struct learner *learner)
{
	u64 settling =
		wl_min64(1 + learner->steps / SETTLING_STEPS, SETTLED_PAUSE);
	u64 pause = wl_max64(learner->capacity / REVISIONS_PER_TURN, settling);
	u64 memory =
		wl_max64((u64)learner->capacity * MEMORY_TURNS, LEAST_MEMORY);

	wl_model_revise(&learner->model, learner->next_class,
			(u32)wl_div(pause * WL_CLASSES << 16, memory));
	learner->next_class = (learner->next_class + 1) % WL_CLASSES;
	learner->revise_at += pause;
}

static void keep_up(struct learner *learner)
{
	take_census(learner);
	while (learner->revise_at < learner->steps)
		revise_next_class(learner);
}

static inline void step_clock(struct learner *learner)
{
	if (!learner->steps_allowed)
		return;
	learner->steps_allowed--;
	learner->clock += learner->clock_step;
	if (++learner->steps % UPKEEP_STEPS == 0)
		keep_up(learner);
}

/* Learns from the wait that this reference ends, and starts the next. */
static inline struct wl_record used_again(struct learner *learner,
					  struct wl_record record, bool write)
{
	u16 now = now_of(learner);
	u32 age = wl_age_of(record, now);
	enum wl_gap gap = (enum wl_gap)((age >= BURST_GAP) +
					(age >= SHORT_GAP) + (age >= LONG_GAP));

	wl_tally_of(&learner->model, record, now)->next[write] += WL_TALLY_ONE;
	record.used_at = now;
	record.uses = (u8)wl_min(record.uses + (gap != WL_GAP_BURST),
				 WL_COUNT(level_of_uses) - 1);
	record.row =
		(u8)(2 * wl_class_of(level_of_uses[record.uses], gap, write) +
		     ((record.row | write) & 1));
	return record;
}

static void auto_hit(void *state, u32 slot, bool write)
{
	struct learner *learner = (struct learner *)state;

	learner->records[slot] =
		used_again(learner, learner->records[slot], write);
	step_clock(learner);
}

/* Orders candidates by worth, and then by @place. */
static inline u32 rank_of(const struct learner *learner, u32 slot, u32 place)
{
	return wl_worth_of(&learner->model, learner->records[slot],
			   now_of(learner))
		       << 8 |
	       place;
}

enum { PLACE_NEWCOMER, PLACE_RUNNER_UP, PLACE_WINDOW };

static u32 slot_ranked(const struct learner *learner, u32 rank, u32 window)
{
	u32 place = rank & 0xff;

	if (place >= PLACE_WINDOW)
		return window + place - PLACE_WINDOW;
	return place == PLACE_NEWCOMER ? learner->newcomer : learner->runner_up;
}

/*
 * The least worth among the block that entered last, the runner-up of the last
 * search and the next window of slots. While one of the first two is no better
 * than the last search's victim, as during a scan, the window is mostly skipped.
 */
static u32 choose_victim(struct learner *learner)
{
	u32 newcomer = rank_of(learner, learner->newcomer, PLACE_NEWCOMER);
	u32 runner_up = rank_of(learner, learner->runner_up, PLACE_RUNNER_UP) +
			(NEWCOMER_HANDICAP << 8);
	u32 lowest = wl_min(newcomer, runner_up);
	u32 second = wl_max(newcomer, runner_up);
	u32 count = wl_min(learner->capacity, WINDOW);
	u32 window = wl_min(learner->hand, learner->capacity - count);
	u32 victim;
	u32 index;

	if (lowest >> 8 > learner->going_worth ||
	    ++learner->skips % MAX_SKIPS == 0) {
		for (index = 0; index < count; index++) {
			u32 rank = rank_of(learner, window + index,
					   PLACE_WINDOW + index) +
				   (NEWCOMER_HANDICAP << 8);

			second = wl_min(second, wl_max(lowest, rank));
			lowest = wl_min(lowest, rank);
		}
		learner->hand =
			window + count < learner->capacity ? window + count : 0;
		learner->going_worth = lowest >> 8;
	}
	victim = slot_ranked(learner, lowest, window);
	learner->runner_up = slot_ranked(learner, second, window);
	return victim;
}

static u32 auto_miss(void *state, u64 block, bool write, bool full)
{
	struct learner *learner = (struct learner *)state;
	u32 victim;

	learner->entering =
		wl_history_locate(learner->history, learner->capacity, block);
	if (learner->leaving.bucket)
		wl_history_put(learner->leaving, learner->leaving_record);
	learner->leaving.bucket = NULL;
	if (!full)
		return WL_NONE;
	victim = choose_victim(learner);
	learner->leaving = wl_history_locate(learner->history,
					     learner->capacity,
					     learner->slots[victim].block);
	learner->leaving_record = learner->records[victim];
	learner->leaving_record.row &= ~1;
	return victim;
}

static void auto_insert(void *state, u32 slot, bool write)
{
	struct learner *learner = (struct learner *)state;
	struct wl_record record = wl_history_take(learner->entering);

	if (record.uses) {
		record = used_again(learner, record, write);
	} else {
		record.used_at = now_of(learner);
		record.uses = 1;
		record.row =
			(u8)(2 * wl_class_of(0, WL_GAP_FAR, write) + write);
	}
	learner->records[slot] = record;
	learner->newcomer = slot;
	learner->steps_allowed =
		wl_min(learner->steps_allowed, learner->capacity) +
		STEPS_PER_MISS;
	step_clock(learner);
}

static void auto_cleaned(void *state, u32 slot)
{
	((struct learner *)state)->records[slot].row &= ~1;
}

static void auto_remove(void *state, u32 slot)
{
	((struct learner *)state)->records[slot].uses = 0;
}

const struct wl_policy_type wl_auto = {
	.name = "auto",
	.summary = "learns which blocks save the most cost; needs no tuning",
	.create = auto_create,
	.hit = auto_hit,
	.miss = auto_miss,
	.insert = auto_insert,
	.cleaned = auto_cleaned,
	.remove = auto_remove,
};
