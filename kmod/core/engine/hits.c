// SPDX-License-Identifier: GPL-2.0
/*
 * Read hits without the lock. Slots and buffers are reused at once but never
 * freed, as with SLAB_TYPESAFE_BY_RCU: a reader looks up, pins, and checks.
 *
 * Each hit leaves a note in its CPU's lane, and the policy takes all notes
 * before its next decision. None is dropped. While one request is in flight at
 * a time only one lane has notes, so the policy sees them in order.
 */
#include "internal.h"

/* How long a lane that saw another at work leaves order aside. */
#define UNORDERED_HITS 1024

static void take_lane(struct wl_engine *engine, struct wl_lane *lane)
{
	u32 added = wl_atomic_read(&lane->added);
	u32 taken = wl_atomic_read(&lane->taken);

	if (taken == added)
		return;
	for (; taken != added; taken++) {
		const struct wl_note *note =
			&lane->notes[taken % WL_LANE_NOTES];

		wl_dir_late_hit(&engine->dir, note->slot, note->block_tag);
	}
	wl_atomic_set(&lane->taken, taken);
}

void wl_take_notes(struct wl_engine *engine)
{
	u32 lane;

	for (lane = 0; lane < engine->lane_count; lane++)
		take_lane(engine, &engine->lanes[lane]);
}

/* Empties the lane of the last hit, if that came on another CPU. */
static void keep_order(struct wl_engine *engine, u32 index)
{
	struct wl_lane *lane = &engine->lanes[index];
	u32 last = wl_read_once(engine->noting_lane);

	if (last == index)
		return;
	if (lane->unordered) {
		lane->unordered--;
	} else if (wl_atomic_read(&engine->lanes[last].busy)) {
		lane->unordered = UNORDERED_HITS;
	} else {
		wl_lock(&engine->lock);
		wl_take_notes(engine);
		wl_write_once(engine->noting_lane, index);
		wl_unlock(&engine->lock);
	}
}

/* Makes room for a batch of notes, waiting for the lock only if it must. */
static void make_room(struct wl_engine *engine, struct wl_lane *lane)
{
	u32 used = wl_atomic_read(&lane->added) - wl_atomic_read(&lane->taken);

	if (used + WL_BATCH > WL_LANE_NOTES)
		wl_lock(&engine->lock);
	else if (used < WL_LANE_NOTES / 2 || !wl_try_lock(&engine->lock))
		return;
	take_lane(engine, lane);
	wl_unlock(&engine->lock);
}

static u32 pin_block(struct wl_engine *engine, u64 block, u8 sectors, u32 *slot)
{
	u32 buffer;

	*slot = wl_dir_peek(&engine->dir, block);
	if (*slot == WL_NONE)
		return WL_NONE;
	buffer = wl_read_once(engine->slot_buffers[*slot]);
	if (buffer == WL_NONE ||
	    !wl_buffer_try_pin(&engine->buffers, buffer, sectors))
		return WL_NONE;
	if (wl_read_once(engine->slot_buffers[*slot]) == buffer &&
	    wl_dir_holds(&engine->dir, *slot, block, sectors) &&
	    wl_read_once(engine->slot_buffers[*slot]) == buffer)
		return buffer;
	wl_buffer_unpin(&engine->buffers, buffer);
	wl_unstall(engine);
	return WL_NONE;
}

/* Returns how many of the request's next blocks were hits. */
static u32 read_batch(struct wl_engine *engine, struct wl_lane *lane,
		      struct wl_request *request)
{
	u32 wanted = (u32)wl_min64(wl_last_block(request->range) + 1 -
					   request->next_block,
				   WL_BATCH);
	u32 added = wl_atomic_read(&lane->added);
	struct wl_piece pieces[WL_BATCH];
	u32 pinned[WL_BATCH];
	u32 count;
	u32 index;

	wl_rcu_read_lock();
	if (!wl_read_once(engine->lockless_hits))
		wanted = 0;
	for (count = 0; count < wanted; count++) {
		struct wl_note *note =
			&lane->notes[(added + count) % WL_LANE_NOTES];
		u64 block = request->next_block + count;
		u8 sectors = wl_range_mask(request->range, block);

		pinned[count] = pin_block(engine, block, sectors, &note->slot);
		if (pinned[count] == WL_NONE)
			break;
		note->block_tag = (u32)block;
		pieces[count] = wl_buffer_piece(&engine->buffers, pinned[count],
						block, sectors);
	}
	wl_rcu_read_unlock();
	if (!count)
		return 0;

	engine->backend->copy(engine->context, request, pieces, count);
	for (index = 0; index < count; index++)
		wl_buffer_unpin(&engine->buffers, pinned[index]);
	wl_unstall(engine);
	wl_atomic_set(&lane->added, added + count);
	request->next_block += count;
	request->outcomes[WL_HIT] += count;
	return count;
}

void wl_read_lockless(struct wl_engine *engine, struct wl_request *request)
{
	u32 index = wl_cpu() % engine->lane_count;
	struct wl_lane *lane = &engine->lanes[index];

	if (wl_atomic_exchange(&lane->busy, 1))
		return;
	keep_order(engine, index);
	do
		make_room(engine, lane);
	while (read_batch(engine, lane, request) == WL_BATCH);
	wl_atomic_set(&lane->busy, 0);
}
