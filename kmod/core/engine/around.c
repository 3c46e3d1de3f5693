// SPDX-License-Identifier: GPL-2.0
/*
 * Requests that go around the cache: discards, write-zeroes, and streams past
 * the sequential cutoff. One that changes the device claims its range, waits
 * for older write-back there, and drops the cached sectors only once it has
 * succeeded. So a failure loses nothing, and no older data lands on top.
 */
#include "internal.h"

/* Whether a write to @block that was born at @sequence has to wait. */
bool wl_range_claimed(const struct wl_engine *engine, u64 block, u64 sequence)
{
	u32 index;

	for (index = 0; index < engine->range_count; index++) {
		const struct wl_request *request = engine->ranges[index];

		if (wl_range_touches(request->range, block) &&
		    (request->stage == WL_STAGE_PASSED ||
		     sequence >= request->sequence))
			return true;
	}
	return false;
}

/* The journal revokes whole blocks only, so a partly covered one goes home. */
static void clean_edge(struct wl_engine *engine, struct wl_range range,
		       u64 block)
{
	u32 slot = wl_dir_find(&engine->dir, block);

	if (slot != WL_NONE && wl_range_mask(range, block) != WL_ALL_SECTORS &&
	    wl_ledger_has_copy(&engine->journal->ledger, slot))
		wl_dir_clean(&engine->dir, slot, WL_CAUSE_CHECKPOINT);
}

static enum wl_verdict claim(struct wl_engine *engine,
			     struct wl_request *request)
{
	struct wl_range range = request->range;

	if (engine->frozen || engine->range_count == WL_MAX_RANGES)
		return WL_BLOCKED;
	if (wl_journal_is_open(engine)) {
		enum wl_verdict verdict = wl_has_uncommitted(engine) ?
						  wl_await_commit(engine) :
						  wl_room_for_jobs(engine, 2);

		if (verdict != WL_GO)
			return verdict;
		if (wl_witness_blocks(engine, range))
			return WL_BLOCKED;
		clean_edge(engine, range, wl_first_block(range));
		clean_edge(engine, range, wl_last_block(range));
	}
	engine->ranges[engine->range_count++] = request;
	return WL_GO;
}

static void count_bypass(struct wl_engine *engine, struct wl_request *request)
{
	wl_dir_bypassed(&engine->dir, request->range,
			request->op == WL_OP_WRITE);
	request->outcomes[WL_MISS] = (u32)wl_range_blocks(request->range);
}

/* Leaves the request passed, handed to the cache, or with a reason to wait. */
enum wl_verdict wl_plan_around(struct wl_engine *engine,
			       struct wl_request *request)
{
	bool read = request->op == WL_OP_READ;
	enum wl_set_state state;

	wl_take_notes(engine);
	if (request->stage == WL_STAGE_AROUND) {
		enum wl_verdict verdict = read ? WL_GO : claim(engine, request);

		if (verdict != WL_GO)
			return verdict;
		request->sequence = engine->set.next_sequence;
		request->stage = WL_STAGE_CLAIMED;
	}
	state = wl_set_state(&engine->set, request->range, request->sequence);
	if (read && (state == WL_SET_FAILED || engine->set.held)) {
		/* The set may keep newer data than the device for long. */
		request->stage = WL_STAGE_CACHED;
		return WL_GO;
	}
	if (state == WL_SET_BUSY)
		return WL_BLOCKED;
	if (read)
		count_bypass(engine, request);
	request->stage = WL_STAGE_PASSED;
	return WL_GO;
}

void wl_finish_around(struct wl_engine *engine, struct wl_request *request)
{
	struct wl_range range = request->range;
	u32 index = 0;

	while (engine->ranges[index] != request)
		index++;
	engine->ranges[index] = engine->ranges[--engine->range_count];
	engine->device_dirty = true;
	if (request->error) {
		engine->write_errors += request->op == WL_OP_WRITE;
		return;
	}

	wl_take_notes(engine);
	wl_set_trim(engine, range);
	if (request->op == WL_OP_WRITE) {
		count_bypass(engine, request);
		engine->backend->wrote(engine->context, wl_first_block(range),
				       request->outcomes[WL_MISS],
				       WL_CAUSE_BYPASS);
	} else {
		wl_dir_discard(&engine->dir, range);
	}
	/* Until a commit revokes them, older copies would come back. */
	request->flush_after = request->fua && wl_journal_is_open(engine);
}
