// SPDX-License-Identifier: GPL-2.0
/*
 * WATT (Voehringer and Leis, 2023): each block logs the last 8 epochs in which
 * it was used and the last 4 in which it was written. A log is worth its best
 * rate of entries to age. The victim is the least worth of a few random blocks.
 *
 * An epoch is size / 4 misses. To fit 14 bytes, entries are kept as distances
 * from the block's latest epoch, and stop ageing 254 epochs before it.
 *
 * Cleaned: no change; the write log predicts writes, dirty or not.
 * Discarded: forgotten.
 */
#include "policies.h"
#include "random.h"

#define ACCESS_ENTRIES 8
#define WRITE_ENTRIES 4
#define NO_ENTRY 255
#define EPOCHS_PER_CACHE 4
#define RATE_ONE (10U << 20)
#define FIRST_ENTRY_RATE (RATE_ONE / 10) /* one use says little */

enum { PARAM_WEIGHT, PARAM_SAMPLES, PARAM_SEED };

struct watt_logs {
	u16 latest;
	u8 accesses[ACCESS_ENTRIES];
	u8 writes[WRITE_ENTRIES];
};

struct watt {
	struct watt_logs *logs;
	const struct wl_policy_config *config;
	u64 random;
	u32 misses; /* in this epoch */
	u16 epoch;
};

static void *watt_create(const struct wl_policy_config *config,
			 struct wl_arena *arena)
{
	struct watt *watt = WL_ARRAY(arena, struct watt, 1);
	struct watt_logs *logs =
		WL_ARRAY(arena, struct watt_logs, config->capacity);

	if (arena->failed)
		return NULL;
	watt->logs = logs;
	watt->config = config;
	watt->random = config->spec.values[PARAM_SEED];
	return watt;
}

/* Ages a log by @epochs; if @used, makes sure that it has an entry for now. */
static void update_log(u8 *entries, u32 count, u32 epochs, bool used)
{
	u32 index;

	for (index = 0; epochs && index < count && entries[index] != NO_ENTRY;
	     index++)
		entries[index] =
			(u8)wl_min(entries[index] + epochs, NO_ENTRY - 1);
	if (used && entries[0]) {
		memmove(entries + 1, entries, count - 1);
		entries[0] = 0;
	}
}

static u32 rate_of(const u8 *entries, u32 count, u32 idle)
{
	u32 best = 0;
	u32 index;

	for (index = 0; index < count && entries[index] != NO_ENTRY; index++) {
		u32 uses = index ? (index + 1) * RATE_ONE : FIRST_ENTRY_RATE;

		best = wl_max(best, uses / (idle + entries[index] + 1));
	}
	return best;
}

static u64 worth_of(const struct watt *watt, u32 slot)
{
	const struct watt_logs *logs = &watt->logs[slot];
	u32 idle = (u16)(watt->epoch - logs->latest);

	return (u64)WL_ONE * rate_of(logs->accesses, ACCESS_ENTRIES, idle) +
	       watt->config->spec.values[PARAM_WEIGHT] *
		       rate_of(logs->writes, WRITE_ENTRIES, idle);
}

static void watt_hit(void *state, u32 slot, bool write)
{
	struct watt *watt = (struct watt *)state;
	struct watt_logs *logs = &watt->logs[slot];
	u32 idle = (u16)(watt->epoch - logs->latest);

	update_log(logs->accesses, ACCESS_ENTRIES, idle, true);
	update_log(logs->writes, WRITE_ENTRIES, idle, write);
	logs->latest = watt->epoch;
}

static u32 watt_miss(void *state, u64 block, bool write, bool full)
{
	struct watt *watt = (struct watt *)state;
	u32 capacity = watt->config->capacity;
	u32 left = (u32)watt->config->spec.values[PARAM_SAMPLES];
	u64 least = ~0ULL;
	u32 victim = WL_NONE;

	if (++watt->misses >= capacity / EPOCHS_PER_CACHE) {
		watt->misses = 0;
		watt->epoch++;
	}
	for (; full && left; left--) {
		u32 slot = wl_random_below(&watt->random, capacity);
		u64 worth = worth_of(watt, slot);

		if (worth < least) {
			least = worth;
			victim = slot;
		}
	}
	return victim;
}

static void watt_insert(void *state, u32 slot, bool write)
{
	struct watt *watt = (struct watt *)state;

	memset(&watt->logs[slot], NO_ENTRY, sizeof(*watt->logs));
	watt_hit(watt, slot, write);
}

/* Samples are drawn only from a full cache, so a free slot needs no mark. */
static void watt_remove(void *state, u32 slot)
{
}

const struct wl_policy_type wl_watt = {
	.name = "watt",
	.summary =
		"samples blocks and evicts the lowest rate of use and of writes",
	.params = { { "weight", WL_PARAM_DECIMAL, 4ULL * WL_ONE, 0,
		      1000ULL * WL_ONE, NULL },
		    WL_COUNT_PARAM("samples", 8, 1, 256),
		    WL_SEED_PARAM },
	.create = watt_create,
	.hit = watt_hit,
	.miss = watt_miss,
	.insert = watt_insert,
	.remove = watt_remove,
};
