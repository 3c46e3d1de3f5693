// SPDX-License-Identifier: GPL-2.0
/*
 * Reads and writes through the cache. Each block is planned under the lock and
 * copied outside it. All that could make a block wait is checked before the
 * directory hears of it, so waiting never changes a decision.
 */
#include "paths.h"

/* One buffer is kept back, so that reads go on when writes have failed. */
#define RESERVED_BUFFERS 1

/* The copying that one block needs. */
struct step {
	u32 buffer;
	u32 source; /* an older buffer of the block, pinned for the next two */
	u8 inherit;
	u8 compare;
	bool claimed;
};

struct batch {
	const struct wl_paths *paths;
	struct wl_request *request;
	struct wl_turn turn;
	u32 count;
	struct step steps[WL_BATCH];
	struct wl_piece pieces[WL_BATCH];
	struct wl_job *fills;
	struct wl_job **next_fill;
};

/* One block of a request, and what the cache has of it. */
struct target {
	u64 block;
	struct wl_holding held;
	u8 sectors; /* that the request covers */
	u8 present; /* in the buffer */
};

static enum wl_verdict room_for_buffer(const struct batch *batch)
{
	const struct wl_paths *paths = batch->paths;
	u32 needed = 1 + RESERVED_BUFFERS;

	if (batch->turn.yields)
		return WL_STARVED;
	if (!wl_store_lacks(paths->host, paths->store, needed))
		return WL_GO;
	return wl_home_hoards(paths->home, needed) ? WL_HOPELESS : WL_STARVED;
}

static enum wl_verdict room_at_home(const struct batch *batch,
				    const struct target *target, bool through)
{
	const struct wl_paths *paths = batch->paths;
	u32 departures = through + wl_contents_evictions(paths->contents,
							 target->held.slot);

	if (departures && batch->turn.yields)
		return WL_STARVED;
	return wl_home_room(paths->home, departures);
}

/* A fresh buffer that will hold @sectors, and what the old one had. */
static struct step renew(struct wl_store *store, const struct target *target,
			 u8 sectors, u8 overwritten, u8 compare)
{
	struct step step = { wl_buffer_take(store, sectors | target->present,
					    target->held.buffer),
			     target->held.buffer,
			     (u8)(target->present & ~overwritten), compare,
			     true };

	if (step.inherit || step.compare)
		wl_buffer_pin(store, step.source);
	return step;
}

static void add_step(struct batch *batch, const struct target *target,
		     struct step step)
{
	batch->pieces[batch->count] =
		wl_buffer_piece(batch->paths->store, step.buffer, target->block,
				target->sectors);
	batch->steps[batch->count++] = step;
}

/* A block that is written again may be worth a patch, so keep the old one. */
static u8 sectors_to_compare(const struct batch *batch,
			     const struct target *target)
{
	struct wl_ledger *ledger = wl_contents_ledger(batch->paths->contents);

	if (target->held.slot == WL_NONE ||
	    !(wl_ledger_flags(ledger, target->held.slot) &
	      (WL_HAS_COPY | WL_SEEN)) ||
	    room_for_buffer(batch) != WL_GO)
		return 0;
	return target->sectors & target->present;
}

/* Whether the block goes home at once. Otherwise a flush may have to follow. */
static bool writes_through(const struct batch *batch)
{
	const struct wl_durability *durability = batch->paths->durability;
	struct wl_request *request = batch->request;

	if (request->fua)
		request->flush_after |= wl_durability_uses_log(durability);
	if (request->manner == WL_TRUSTING)
		request->flush_after |= wl_durability_has_copies(durability);
	return batch->turn.write_through ||
	       ((request->fua || request->manner == WL_TRUSTING) &&
		!request->flush_after);
}

static enum wl_verdict plan_write(struct batch *batch,
				  const struct target *target)
{
	const struct wl_paths *paths = batch->paths;
	struct step step = { target->held.buffer, WL_NONE, 0, 0, true };
	struct wl_range range = wl_block_range(target->block);
	enum wl_verdict verdict = wl_guard_admit(paths->guard, range);
	bool through = writes_through(batch);
	u8 compare;
	u32 slot;

	if (verdict == WL_GO &&
	    wl_claims_block(paths->claims, range, WL_NEWEST))
		verdict = WL_BLOCKED;
	if (verdict == WL_GO)
		verdict = wl_durability_admit_block(paths->durability);
	if (verdict == WL_GO)
		verdict = room_at_home(batch, target, through);
	if (verdict != WL_GO)
		return verdict;

	compare = through ? 0 : sectors_to_compare(batch, target);
	if (compare || target->held.slot == WL_NONE ||
	    !wl_buffer_claim(paths->store, step.buffer, target->sectors)) {
		verdict = room_for_buffer(batch);
		if (verdict != WL_GO)
			return verdict;
		step = renew(paths->store, target, target->sectors,
			     target->sectors, compare);
	}
	wl_buffer_change(paths->store, step.buffer, target->sectors & ~compare);
	slot = wl_contents_refer(paths->contents, batch->request,
				 target->held.slot, step.buffer);
	add_step(batch, target, step);
	if (through)
		wl_contents_write_through(paths->contents, slot,
					  batch->request);
	else if (batch->request->manner == WL_WAITING_FOR_IT)
		wl_syncer_expect_flush(paths->syncer);
	return WL_GO;
}

static enum wl_verdict plan_fetch(struct batch *batch,
				  const struct target *target)
{
	const struct wl_paths *paths = batch->paths;
	bool marked =
		wl_guard_marks(paths->guard, wl_block_range(target->block));
	enum wl_verdict verdict;
	struct step step;

	if (marked && wl_guard_state(paths->guard) == WL_GUARD_RAISING)
		return WL_BLOCKED;
	if (wl_fills_lack(paths->fills))
		return WL_STARVED;
	verdict = room_at_home(batch, target, false);
	if (verdict == WL_GO)
		verdict = room_for_buffer(batch);
	if (verdict == WL_STARVED ||
	    wl_store_lacks(paths->host, paths->store, 1))
		return WL_STARVED;

	step = renew(paths->store, target, WL_ALL_SECTORS, 0, 0);
	/* If no victim can be written, serve the block, but keep it out. */
	if (verdict == WL_GO)
		wl_contents_refer(paths->contents, batch->request,
				  target->held.slot, step.buffer);
	else
		wl_contents_pass_over(paths->contents, batch->request, WL_MISS);
	if (marked)
		memcpy(wl_buffer_data(paths->store, step.buffer),
		       wl_guard_shadow(paths->guard, target->block, false),
		       WL_BLOCK_BYTES);
	if (marked || step.inherit == WL_ALL_SECTORS) {
		add_step(batch, target, step);
		return WL_GO;
	}
	*batch->next_fill = wl_fills_plan(paths->fills, batch->request,
					  step.buffer, step.source,
					  step.inherit);
	batch->next_fill = &(*batch->next_fill)->next_piece;
	return WL_GO;
}

static enum wl_verdict plan_read(struct batch *batch,
				 const struct target *target)
{
	const struct wl_paths *paths = batch->paths;
	struct step step = { target->held.buffer, WL_NONE, 0, 0, false };
	enum wl_verdict verdict;

	if (target->sectors & ~(target->present & target->held.valid))
		return plan_fetch(batch, target);
	verdict = room_at_home(batch, target, false);
	if (verdict == WL_STARVED)
		return verdict;
	wl_buffer_pin(paths->store, step.buffer);
	if (verdict == WL_GO)
		wl_contents_refer(paths->contents, batch->request,
				  target->held.slot, step.buffer);
	else
		wl_contents_pass_over(paths->contents, batch->request, WL_HIT);
	add_step(batch, target, step);
	return WL_GO;
}

static enum wl_verdict plan_block(struct batch *batch)
{
	const struct wl_paths *paths = batch->paths;
	const struct wl_request *request = batch->request;
	u64 block = request->next_block;
	struct target target = { block,
				 wl_contents_look(paths->contents, block),
				 wl_range_mask(request->range, block), 0 };

	if (target.held.buffer != WL_NONE) {
		if (wl_buffer_blocks(paths->host, paths->store,
				     target.held.buffer))
			return WL_BLOCKED;
		target.present =
			wl_buffer_sectors(paths->store, target.held.buffer);
	}
	return request->op == WL_OP_WRITE ? plan_write(batch, &target) :
					    plan_read(batch, &target);
}

/* Without the lock. */
static void copy_steps(const struct batch *batch)
{
	const struct step *end = batch->steps + batch->count;
	const struct wl_host *host = batch->paths->host;
	struct wl_store *store = batch->paths->store;
	const struct step *step;

	for (step = batch->steps; step < end; step++)
		if (step->inherit)
			wl_buffer_inherit(store, step->buffer, step->source,
					  step->inherit);
	host->backend->copy(host->context, batch->request, batch->pieces,
			    batch->count);
	for (step = batch->steps; step < end; step++) {
		if (step->compare)
			wl_buffer_compare(store, step->buffer, step->source,
					  step->compare);
		if (step->inherit || step->compare)
			wl_buffer_unpin(store, step->source);
		if (step->claimed)
			wl_buffer_unclaim(store, step->buffer);
		wl_buffer_unpin(store, step->buffer);
	}
	wl_unstall(host);
}

enum wl_verdict wl_go_through(const struct wl_paths *paths,
			      struct wl_request *request, struct wl_turn turn)
{
	enum wl_verdict verdict = WL_GO;
	struct batch batch WL_SCRATCH;
	bool needs_pump;

	batch.paths = paths;
	batch.request = request;
	batch.turn = turn;
	batch.count = 0;
	batch.fills = NULL;
	batch.next_fill = &batch.fills;
	wl_hits_take_notes(paths->hits);
	while (wl_has_blocks_left(request) && batch.count < WL_BATCH &&
	       (verdict = plan_block(&batch)) == WL_GO)
		request->next_block++;
	if (!batch.count && !batch.fills)
		return verdict;

	needs_pump = wl_home_needs_pump(paths->home);
	wl_unlock(&paths->host->lock);
	if (batch.fills)
		wl_fills_submit(paths->fills, batch.fills);
	if (batch.count)
		copy_steps(&batch);
	if (needs_pump)
		wl_wake(paths->host, WL_PUMP);
	return WL_GO;
}
