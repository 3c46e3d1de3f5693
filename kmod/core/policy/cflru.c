// SPDX-License-Identifier: GPL-2.0
/*
 * CFLRU (Park et al., 2006): LRU, except that the oldest clean block of a
 * window at the old end goes before any dirty one.
 *
 * With window=auto the window starts at a half. After each period it moves a
 * step, and turns round if that period cost more than the one before.
 *
 * Cleaned: a block in the window becomes its newest clean one.
 * Discarded: forgotten.
 */
#include "policies.h"
#include "queues.h"

#define STEPS 16
#define SHORTEST_PERIOD 256

enum { PARAM_WINDOW };
enum { WORKING, WINDOW_CLEAN, WINDOW_DIRTY, QUEUES };

struct cflru {
	struct wl_queues queues;
	const struct wl_policy_config *config;
	u32 working_size;

	u32 period_left; /* references; 0 for a fixed window */
	bool widening;
	u64 cost;
	u64 last_cost;
};

static u32 period_of(const struct wl_policy_config *config)
{
	return wl_max(config->capacity, SHORTEST_PERIOD);
}

static void *cflru_create(const struct wl_policy_config *config,
			  struct wl_arena *arena)
{
	struct cflru *cflru = WL_ARRAY(arena, struct cflru, 1);
	u32 window = config->capacity / 2;

	if (!cflru ||
	    !wl_queues_init(&cflru->queues, arena, config->capacity, QUEUES))
		return NULL;
	if (config->spec.values[PARAM_WINDOW] == WL_PARAM_KEYWORD)
		cflru->period_left = period_of(config);
	else
		window = wl_share(config, PARAM_WINDOW);
	cflru->config = config;
	cflru->working_size = config->capacity - window;
	return cflru;
}

static void move_window(struct cflru *cflru)
{
	u32 capacity = cflru->config->capacity;
	u32 step = wl_max(capacity / STEPS, 1);

	if (cflru->cost > cflru->last_cost)
		cflru->widening = !cflru->widening;
	if (cflru->widening)
		cflru->working_size -= wl_min(step, cflru->working_size);
	else
		cflru->working_size =
			wl_min(cflru->working_size + step, capacity);
	cflru->last_cost = cflru->cost;
	cflru->cost = 0;
	cflru->period_left = period_of(cflru->config);
}

static void cflru_insert(void *state, u32 slot, bool write)
{
	struct cflru *cflru = (struct cflru *)state;
	struct wl_queues *queues = &cflru->queues;

	wl_enqueue(queues, WORKING, slot);
	while (wl_length(queues, WORKING) > cflru->working_size) {
		slot = wl_take_oldest(queues, WORKING);
		wl_enqueue(queues,
			   cflru->config->slots[slot].dirty ? WINDOW_DIRTY :
							      WINDOW_CLEAN,
			   slot);
	}
	if (cflru->period_left && !--cflru->period_left)
		move_window(cflru);
}

static void cflru_hit(void *state, u32 slot, bool write)
{
	wl_queues_forget(state, slot);
	cflru_insert(state, slot, write);
}

static u32 cflru_miss(void *state, u64 block, bool write, bool full)
{
	struct cflru *cflru = (struct cflru *)state;
	struct wl_queues *queues = &cflru->queues;
	u32 queue = wl_queue_or(queues, WINDOW_DIRTY, WORKING);
	u32 victim;

	if (!write)
		cflru->cost += cflru->config->read_cost;
	if (!full)
		return WL_NONE;
	victim = wl_take_oldest(queues,
				wl_queue_or(queues, WINDOW_CLEAN, queue));
	if (cflru->config->slots[victim].dirty)
		cflru->cost += cflru->config->write_cost;
	return victim;
}

static void cflru_cleaned(void *state, u32 slot)
{
	struct cflru *cflru = (struct cflru *)state;

	if (wl_queue_of(&cflru->queues, slot) == WINDOW_DIRTY)
		wl_requeue(&cflru->queues, WINDOW_CLEAN, slot);
}

const struct wl_policy_type wl_cflru = {
	.name = "cflru",
	.summary =
		"LRU that evicts clean blocks first from a window at its old end",
	.params = { { "window", WL_PARAM_DECIMAL, WL_PERCENT(50), 0, WL_ONE,
		      "auto" } },
	.create = cflru_create,
	.hit = cflru_hit,
	.miss = cflru_miss,
	.insert = cflru_insert,
	.cleaned = cflru_cleaned,
	.remove = wl_queues_forget,
};
