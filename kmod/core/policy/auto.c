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
#include "auto_search.h"
#include "policies.h"

#define BURST_GAP 2 /* ticks; a closer reference is part of the same use */
#define SHORT_GAP 64
#define LONG_GAP 160
#define RUN_BLOCKS 16 /* missed in a row, after which the next are in a run */

/* A region's heat is a moving mean of the levels of the blocks used there. */
#define REGION_SHIFT 10
#define REGION_BITS 12
#define LEVEL_HEAT 256
#define HEAT_INERTIA 32
#define WARM_HEAT 300 /* over half of what a block's own level adds */

#define CLOCK_SHIFT 32
#define STEPS_PER_MISS 16 /* so that runs of hits do not age everything else */

#define HISTORY_PERCENT 66 /* buckets, of the slots */
#define UPKEEPS_PER_TURN 128
#define SHORTEST_UPKEEP 16 /* steps between two */
#define LONGEST_UPKEEP 64
#define CENSUS_SLOTS 16 /* at each upkeep, beside one bucket */
#define MEMORY_TURNS 32
#define LEAST_MEMORY 65536 /* steps */
#define REVISIONS_PER_TURN 1024
#define SETTLED_REVISIONS 64
#define SETTLING_STEPS 4096 /* for each further step between revisions */
#define SETTLED_PAUSE 128

struct learner {
	struct wl_record *records; /* by slot */
	struct wl_history history;
	const struct wl_slot *slots;
	u32 capacity;

	u64 clock;
	u64 clock_step;
	u32 steps_allowed;
	u32 upkeep_steps;
	u32 upkeep_in;
	u64 steps; /* up to the last upkeep */

	u64 last_miss; /* its block */
	u32 run;
	struct wl_history_place entering;
	/* Stored at the next miss, once fetched. */
	struct wl_history_place leaving;
	struct wl_record leaving_record;

	u32 census_slot;
	u32 census_bucket;
	u32 bucket_weight; /* the wait between two censuses of it */
	u64 revise_at; /* steps */
	u32 next_class;

	struct wl_search search;
	u16 heat[1 << REGION_BITS];
	struct wl_model model;
};

static void *auto_create(const struct wl_policy_config *config,
			 struct wl_arena *arena)
{
	struct learner *learner = WL_ARRAY(arena, struct learner, 1);
	u32 capacity = config->capacity;
	u32 buckets = (u32)wl_div((u64)capacity * HISTORY_PERCENT, 100) + 1;

	if (!learner)
		return NULL;
	learner->records = WL_ARRAY(arena, struct wl_record, capacity);
	learner->history.buckets =
		WL_ARRAY(arena, struct wl_history_bucket, buckets);
	learner->history.count = buckets;
	learner->slots = config->slots;
	learner->capacity = capacity;
	learner->clock_step =
		wl_div((u64)WL_TURN_TICKS << CLOCK_SHIFT, capacity);
	learner->upkeep_steps =
		wl_min(wl_max(capacity / UPKEEPS_PER_TURN, SHORTEST_UPKEEP),
		       LONGEST_UPKEEP);
	learner->upkeep_in = learner->upkeep_steps;
	learner->bucket_weight = (u32)wl_div(
		(u64)buckets * learner->upkeep_steps * WL_TALLY_ONE, capacity);
	learner->search.model = &learner->model;
	learner->search.records = learner->records;
	learner->search.capacity = capacity;
	wl_visits_init(&learner->search.visits, config, arena);
	wl_model_init(&learner->model, config);
	return arena->failed ? NULL : learner;
}

static u16 now_of(const struct learner *learner)
{
	return (u16)(learner->clock >> CLOCK_SHIFT);
}

static void take_census(struct learner *learner)
{
	struct wl_history_bucket *bucket =
		&learner->history.buckets[learner->census_bucket];
	u32 slot = learner->census_slot;
	u16 now = now_of(learner);
	u32 index;

	for (index = 0; index < CENSUS_SLOTS; index++) {
		struct wl_record *record = &learner->records[slot];

		wl_model_count_wait(
			&learner->model, record->habit, &record->used_at, now,
			WL_TALLY_ONE * learner->upkeep_steps / CENSUS_SLOTS);
		slot = slot + 1 < learner->capacity ? slot + 1 : 0;
	}
	learner->census_slot = slot;
	for (index = 0; index < WL_BUCKET_RECORDS; index++)
		wl_model_count_wait(&learner->model, bucket->habits[index],
				    &bucket->used_at[index], now,
				    learner->bucket_weight);
	if (++learner->census_bucket == learner->history.count)
		learner->census_bucket = 0;
	wl_prefetch(&learner->history.buckets[learner->census_bucket]);
}

/* Less often as the cache settles, or it would take most of the time. */
static void revise_next_class(struct learner *learner)
{
	u64 settling = wl_min64(1 + learner->steps / SETTLING_STEPS,
				wl_max(learner->capacity / SETTLED_REVISIONS,
				       SETTLED_PAUSE));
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
	learner->upkeep_in = learner->upkeep_steps;
	learner->steps += learner->upkeep_steps;
	take_census(learner);
	while (learner->revise_at < learner->steps)
		revise_next_class(learner);
}

static inline u16 *heat_of(struct learner *learner, u32 slot)
{
	u32 region = (u32)(learner->slots[slot].block >> REGION_SHIFT ^
			   learner->slots[slot].block >> 32);

	return &learner->heat[region * 0x9e3779b1U >> (32 - REGION_BITS)];
}

/* Starts the next wait of @slot. */
static inline void note_use(struct learner *learner, u32 slot, u32 habit,
			    bool dirty)
{
	u16 now = now_of(learner);

	learner->records[slot] = wl_record_of(habit, dirty, now);
	if (learner->search.visits.erase_blocks && wl_habit_wrote(habit))
		wl_visits_wrote(&learner->search.visits, slot, now);
	if (!learner->steps_allowed)
		return;
	learner->steps_allowed--;
	learner->clock += learner->clock_step;
	if (!--learner->upkeep_in)
		keep_up(learner);
}

/* Adds a use to the region of @slot, and returns the heat before it. */
static inline u32 warm_up(struct learner *learner, u32 slot, u32 level)
{
	u16 *heat = heat_of(learner, slot);
	u32 before = *heat;

	*heat = (u16)((before * (HEAT_INERTIA - 1) + level * LEVEL_HEAT) /
		      HEAT_INERTIA);
	return before;
}

static inline void used_first(struct learner *learner, u32 slot, bool write)
{
	u32 uses = learner->run < RUN_BLOCKS ? WL_ONCE : WL_ONCE_IN_RUN;
	u32 heat = warm_up(learner, slot, 0);
	u32 trait = (heat >= 4) + (heat >= 16) + (heat >= 48) + (heat >= 128) +
		    (heat >= 256) + (heat >= 448) + (heat >= 704);

	note_use(learner, slot, wl_habit_of(uses, trait, write), write);
}

/* Learns from the wait that this reference ends. */
static inline void used_again(struct learner *learner, u32 slot,
			      struct wl_record record, bool write)
{
	u32 age = wl_age_of(record, now_of(learner));
	u32 gap = (age >= BURST_GAP) + (age >= SHORT_GAP) + (age >= LONG_GAP);
	u32 uses = wl_min(wl_max(record.habit / WL_GROUP_CLASSES, WL_ONCE) +
				  (gap != 0),
			  WL_MOST_USES);
	u32 level = wl_group_of(uses) - 1;
	bool warm = warm_up(learner, slot, level) >=
		    WARM_HEAT + level * LEVEL_HEAT / 2;
	/* A new block that is still in its first burst keeps its class. */
	u32 habit = level ? wl_habit_of(uses, 2 * gap + warm, write) :
			    (record.habit & ~1U) + write;

	wl_tally_of(&learner->model, record.row / 2, age)->next[write] +=
		WL_TALLY_ONE;
	note_use(learner, slot, habit, (record.row | write) & 1);
}

static void auto_hit(void *state, u32 slot, bool write)
{
	struct learner *learner = (struct learner *)state;

	used_again(learner, slot, learner->records[slot], write);
}

static u32 auto_miss(void *state, u64 block, bool write, bool full)
{
	struct learner *learner = (struct learner *)state;
	u32 victim;

	learner->entering = wl_history_locate(&learner->history, block);
	wl_prefetch(learner->entering.bucket);
	learner->run = block == learner->last_miss + 1 ?
			       wl_min(learner->run + 1, RUN_BLOCKS) :
			       0;
	learner->last_miss = block;
	if (learner->leaving.bucket)
		wl_history_put(learner->leaving, learner->leaving_record);
	learner->leaving.bucket = NULL;
	if (!full)
		return WL_NONE;
	victim = wl_search_victim(&learner->search, now_of(learner));
	learner->leaving = wl_history_locate(&learner->history,
					     learner->slots[victim].block);
	wl_prefetch(learner->leaving.bucket);
	learner->leaving_record = learner->records[victim];
	return victim;
}

static void auto_insert(void *state, u32 slot, bool write)
{
	struct learner *learner = (struct learner *)state;

	learner->search.newcomer = slot;
	learner->steps_allowed =
		wl_min(learner->steps_allowed, learner->capacity) +
		STEPS_PER_MISS;
	if (wl_history_knows(learner->entering))
		used_again(learner, slot, wl_history_take(learner->entering),
			   write);
	else
		used_first(learner, slot, write);
}

static void auto_cleaned(void *state, u32 slot)
{
	struct learner *learner = (struct learner *)state;

	learner->records[slot].row &= ~1;
	wl_visits_cleaned(&learner->search.visits, slot);
}

static void auto_remove(void *state, u32 slot)
{
	struct learner *learner = (struct learner *)state;

	learner->records[slot].habit = 0;
	wl_visits_cleaned(&learner->search.visits, slot);
}

static void auto_regroup(void *state, u32 erase_blocks)
{
	struct learner *learner = (struct learner *)state;

	wl_visits_reset(&learner->search.visits, erase_blocks,
			learner->model.savings[1], now_of(learner));
}

static bool auto_stays_dirty(void *state, u32 slot)
{
	struct learner *learner = (struct learner *)state;

	return wl_search_spares(&learner->search, slot, now_of(learner));
}

static void auto_expect(const void *state, const struct wl_guess *guesses,
			u32 count)
{
	const struct learner *learner = (const struct learner *)state;
	const struct wl_guess *end = guesses + count;

	for (; guesses < end && guesses->misses; guesses++)
		wl_prefetch(wl_history_locate(&learner->history, guesses->block)
				    .bucket);
	for (; guesses < end; guesses++)
		wl_prefetch(&learner->records[guesses->slot]);
}

static u32 auto_upcoming(const void *state)
{
	return ((const struct learner *)state)->search.runner_up;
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
	.regroup = auto_regroup,
	.stays_dirty = auto_stays_dirty,
	.expect = auto_expect,
	.upcoming = auto_upcoming,
};
