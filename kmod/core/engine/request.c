// SPDX-License-Identifier: GPL-2.0
/*
 * Reads and writes through the cache. Each block is planned under the lock and
 * copied outside it. All that could make a block wait is checked before the
 * directory hears of it, so waiting never changes a decision.
 */
#include "internal.h"

#define MAX_WAITING 256
/* One buffer is kept back, so that reads go on when writes have failed. */
#define RESERVED_BUFFERS 1

/* The copying that one block needs. */
struct step {
	u32 buffer;
	u32 source; /* an older buffer of the block, if @inherit is set */
	u8 inherit;
	bool claimed;
};

struct batch {
	struct wl_request *request;
	bool resumed; /* it has waited its turn */
	u32 count;
	struct step steps[WL_BATCH];
	struct wl_piece pieces[WL_BATCH];
	struct wl_job *fills;
	struct wl_job **next_fill;
};

/* What the cache has of one block. */
struct target {
	u64 block;
	u8 sectors; /* that the request covers */
	u32 slot;
	u32 buffer; /* the newest, from the slot or the write-behind set */
	u8 present; /* its sectors */
};

/* Jobs that will not leave by themselves. */
static u32 stuck_jobs(const struct wl_engine *engine)
{
	bool commit_failed = engine->journal && engine->journal->failed;

	return engine->set.failed + (commit_failed ? engine->set.held : 0);
}

static enum wl_verdict starve(struct wl_engine *engine, bool hopeless)
{
	if (engine->set.held)
		wl_await_commit(engine);
	return hopeless ? WL_HOPELESS : WL_STARVED;
}

enum wl_verdict wl_room_for_jobs(struct wl_engine *engine, u32 jobs)
{
	if (engine->set.used + jobs <= engine->set.size)
		return WL_GO;
	return starve(engine, stuck_jobs(engine) + jobs > engine->set.size);
}

static enum wl_verdict room_for_buffer(struct wl_engine *engine)
{
	u32 needed = 1 + RESERVED_BUFFERS;

	if (!wl_pool_lacks(engine, &engine->buffers.unused, needed))
		return WL_GO;
	return starve(engine,
		      stuck_jobs(engine) + needed > engine->spare_blocks);
}

/* The most write jobs that a reference to the target can cause by eviction. */
static u32 eviction_jobs(const struct wl_engine *engine,
			 const struct target *target)
{
	const struct wl_directory *dir = &engine->dir;

	if (target->slot != WL_NONE || dir->resident < dir->capacity)
		return 0;
	return wl_min(wl_max(dir->settings.erase_blocks, 1), dir->dirty);
}

/* A new request lets those go first that already wait for room. */
static bool must_queue(struct wl_engine *engine, const struct batch *batch)
{
	if (batch->resumed || !engine->starved)
		return false;
	if (engine->pumping)
		wl_wake(engine, WL_PUMP);
	return true;
}

static u32 reference(struct wl_engine *engine, struct wl_request *request,
		     const struct target *target)
{
	struct wl_reference found =
		wl_dir_reference(&engine->dir, target->block, target->sectors,
				 request->op == WL_OP_WRITE);

	request->outcomes[found.outcome]++;
	return found.slot;
}

static void install(struct wl_engine *engine, u32 slot, u32 buffer)
{
	u32 old = engine->slot_buffers[slot];

	wl_buffer_pin(&engine->buffers, buffer);
	wl_write_once(engine->slot_buffers[slot], buffer);
	if (old != WL_NONE)
		wl_buffer_unpin(&engine->buffers, old);
}

/* A fresh buffer that will hold @sectors, and what the old one had. */
static struct step renew(struct wl_engine *engine, const struct target *target,
			 u8 sectors, u8 overwritten)
{
	struct step step = {
		wl_buffer_take(&engine->buffers, sectors | target->present),
		target->buffer, (u8)(target->present & ~overwritten), true
	};

	if (step.inherit)
		wl_buffer_pin(&engine->buffers, step.source);
	return step;
}

static void add_step(struct wl_engine *engine, struct batch *batch,
		     const struct target *target, struct step step)
{
	batch->pieces[batch->count] = wl_buffer_piece(
		&engine->buffers, step.buffer, target->block, target->sectors);
	batch->steps[batch->count++] = step;
}

static void add_fill(struct wl_engine *engine, struct batch *batch,
		     const struct target *target, struct step step)
{
	struct wl_job *job = (struct wl_job *)wl_pool_take(&engine->fill_jobs);

	job->next_piece = NULL;
	job->owner = batch->request;
	job->block = target->block;
	job->buffer = step.buffer;
	job->source = step.source;
	job->sectors = step.inherit;
	job->moving = wl_device_mask(engine, target->block);
	*batch->next_fill = job;
	batch->next_fill = &job->next_piece;
}

static enum wl_verdict plan_write(struct wl_engine *engine, struct batch *batch,
				  const struct target *target)
{
	struct wl_request *request = batch->request;
	bool journalled = wl_journal_is_open(engine);
	bool through = wl_writes_through(engine) ||
		       (request->fua && !journalled);
	u32 jobs = through + eviction_jobs(engine, target);
	struct step step = { target->buffer, WL_NONE, 0, true };
	enum wl_verdict verdict;
	u32 slot;

	if (engine->frozen || wl_range_claimed(engine, target->block, ~0ULL))
		return WL_BLOCKED;
	if (wl_has_uncommitted(engine) && !wl_commit_has_room(engine, 1))
		return wl_await_commit(engine);
	if (jobs && must_queue(engine, batch))
		return WL_STARVED;
	verdict = wl_room_for_jobs(engine, jobs);
	if (verdict != WL_GO)
		return verdict;

	if (target->slot != WL_NONE &&
	    wl_buffer_claim(&engine->buffers, step.buffer, target->sectors)) {
		slot = reference(engine, request, target);
	} else {
		verdict = must_queue(engine, batch) ? WL_STARVED :
						      room_for_buffer(engine);
		if (verdict != WL_GO)
			return verdict;
		step = renew(engine, target, target->sectors, target->sectors);
		slot = reference(engine, request, target);
		install(engine, slot, step.buffer);
	}
	add_step(engine, batch, target, step);

	if (journalled) {
		wl_ledger_wrote(&engine->journal->ledger, slot);
		request->flush_after = request->fua;
	}
	if (through) {
		engine->syncing_request = request;
		wl_dir_clean(&engine->dir, slot, WL_CAUSE_SYNC);
		engine->syncing_request = NULL;
	}
	return WL_GO;
}

static enum wl_verdict plan_fetch(struct wl_engine *engine, struct batch *batch,
				  const struct target *target)
{
	enum wl_verdict verdict;
	struct step step;

	if (engine->frozen)
		return WL_BLOCKED;
	if (must_queue(engine, batch) ||
	    wl_pool_lacks(engine, &engine->fill_jobs, 1))
		return WL_STARVED;
	verdict = wl_room_for_jobs(engine, eviction_jobs(engine, target));
	if (verdict == WL_GO)
		verdict = room_for_buffer(engine);
	if (verdict == WL_STARVED ||
	    wl_pool_lacks(engine, &engine->buffers.unused, 1))
		return WL_STARVED;

	step = renew(engine, target, WL_ALL_SECTORS, 0);
	if (verdict == WL_GO) {
		install(engine, reference(engine, batch->request, target),
			step.buffer);
	} else {
		/* No victim can be written: serve the block, but keep it out. */
		wl_count_references(&engine->dir.counters, WL_MISS, false, 1);
		batch->request->outcomes[WL_MISS]++;
	}
	if (step.inherit == WL_ALL_SECTORS)
		add_step(engine, batch, target, step);
	else
		add_fill(engine, batch, target, step);
	return WL_GO;
}

static enum wl_verdict plan_read(struct wl_engine *engine, struct batch *batch,
				 const struct target *target)
{
	struct step step = { target->buffer, WL_NONE, 0, false };

	if (target->slot == WL_NONE ||
	    target->sectors &
		    ~(target->present & engine->dir.slots[target->slot].valid))
		return plan_fetch(engine, batch, target);
	reference(engine, batch->request, target);
	wl_buffer_pin(&engine->buffers, step.buffer);
	add_step(engine, batch, target, step);
	return WL_GO;
}

static enum wl_verdict plan_block(struct wl_engine *engine, struct batch *batch)
{
	const struct wl_request *request = batch->request;
	u64 block = request->next_block;
	struct target target = { block, wl_range_mask(request->range, block),
				 wl_dir_find(&engine->dir, block), WL_NONE, 0 };

	if (target.slot != WL_NONE) {
		target.buffer = engine->slot_buffers[target.slot];
	} else {
		const struct wl_job *job = wl_set_newest(&engine->set, block);

		target.buffer = job ? job->buffer : WL_NONE;
	}
	if (target.buffer != WL_NONE) {
		if (wl_buffer_blocks(engine, target.buffer))
			return WL_BLOCKED;
		target.present =
			wl_buffer_sectors(&engine->buffers, target.buffer);
	}
	return request->op == WL_OP_WRITE ? plan_write(engine, batch, &target) :
					    plan_read(engine, batch, &target);
}

static bool has_blocks_left(const struct wl_request *request)
{
	return request->next_block <= wl_last_block(request->range);
}

static enum wl_verdict plan_batch(struct wl_engine *engine, struct batch *batch)
{
	struct wl_request *request = batch->request;

	wl_take_notes(engine);
	while (has_blocks_left(request) && batch->count < WL_BATCH) {
		enum wl_verdict verdict = plan_block(engine, batch);

		if (verdict != WL_GO)
			return verdict;
		request->next_block++;
	}
	return WL_GO;
}

/* Without the lock. */
static void carry_out(struct wl_engine *engine, struct batch *batch)
{
	struct wl_buffers *buffers = &engine->buffers;
	const struct step *end = batch->steps + batch->count;
	const struct step *step;

	if (batch->fills)
		wl_submit_fills(engine, batch->fills);
	batch->fills = NULL;
	batch->next_fill = &batch->fills;
	if (!batch->count)
		return;

	for (step = batch->steps; step < end; step++)
		if (step->inherit)
			wl_buffer_inherit(buffers, step->buffer, step->source,
					  step->inherit);
	engine->backend->copy(engine->context, batch->request, batch->pieces,
			      batch->count);
	for (step = batch->steps; step < end; step++) {
		if (step->claimed)
			wl_buffer_unclaim(buffers, step->buffer);
		wl_buffer_unpin(buffers, step->buffer);
	}
	batch->count = 0;
	wl_unstall(engine);
}

/*
 * Returns with the lock held, having carried out all that it planned, unless
 * the verdict is WL_GO: then the request is done with and the lock is free.
 */
static enum wl_verdict run_cached(struct wl_engine *engine,
				  struct wl_request *request, bool resumed)
{
	struct batch batch;

	batch.request = request;
	batch.resumed = resumed;
	batch.count = 0;
	batch.fills = NULL;
	batch.next_fill = &batch.fills;
	for (;;) {
		enum wl_verdict verdict = plan_batch(engine, &batch);
		bool may_issue = engine->set.queued;

		if (!batch.count && !batch.fills && verdict != WL_GO)
			return verdict;
		wl_unlock(&engine->lock);
		carry_out(engine, &batch);
		if (!has_blocks_left(request) && !may_issue)
			return WL_GO;
		wl_lock(&engine->lock);
		wl_issue_writes(engine);
		if (!has_blocks_left(request)) {
			wl_unlock(&engine->lock);
			return WL_GO;
		}
	}
}

static void park(struct wl_engine *engine, struct wl_request *request,
		 enum wl_verdict verdict)
{
	request->starved = verdict == WL_STARVED;
	engine->starved += request->starved;
	engine->waiting++;
	wl_enqueue(&engine->parked, request);
	wl_issue_writes(engine);
}

static enum wl_stage first_stage(struct wl_engine *engine,
				 const struct wl_request *request)
{
	if (request->op == WL_OP_DISCARD)
		return WL_STAGE_AROUND;
	/* The cutoff may have come into force since its first hits. */
	if (request->outcomes[WL_HIT])
		return WL_STAGE_CACHED;
	return wl_dir_should_bypass(&engine->dir, request->range,
				    request->op == WL_OP_WRITE) ?
		       WL_STAGE_AROUND :
		       WL_STAGE_CACHED;
}

/* Takes the request as far as it can go, and releases the lock. */
void wl_run_request(struct wl_engine *engine, struct wl_request *request,
		    bool resumed)
{
	enum wl_verdict verdict = WL_GO;

	if (request->stage == WL_STAGE_NEW)
		request->stage = (u8)first_stage(engine, request);
	if (request->stage != WL_STAGE_CACHED)
		verdict = wl_plan_around(engine, request);
	if (request->stage == WL_STAGE_PASSED) {
		wl_unlock(&engine->lock);
		engine->backend->pass(engine->context, request);
		return;
	}
	if (request->stage == WL_STAGE_CACHED)
		verdict = run_cached(engine, request, resumed);

	if (verdict == WL_HOPELESS) {
		wl_write_once(request->error, -EIO);
		wl_unlock(&engine->lock);
	} else if (verdict != WL_GO) {
		park(engine, request, verdict);
		wl_unlock(&engine->lock);
		return;
	}
	wl_put_request(engine, request);
}

void wl_finish_request(struct wl_engine *engine, struct wl_request *request)
{
	if (request->flush_after && !request->error)
		wl_queue_flush(engine, request);
	else
		engine->backend->complete(engine->context, request);
}

void wl_put_request(struct wl_engine *engine, struct wl_request *request)
{
	if (!wl_atomic_add(&request->pending, -1))
		wl_finish_request(engine, request);
}

void wl_engine_submit(struct wl_engine *engine, struct wl_request *request)
{
	request->stage = WL_STAGE_NEW;
	request->flush_after = false;
	request->error = 0;
	request->next_block = wl_first_block(request->range);
	memset(request->outcomes, 0, sizeof(request->outcomes));
	wl_atomic_set(&request->pending, 1);

	if (request->op == WL_OP_READ) {
		wl_read_lockless(engine, request);
		if (!has_blocks_left(request)) {
			engine->backend->complete(engine->context, request);
			return;
		}
	}
	wl_lock(&engine->lock);
	while (engine->waiting >= MAX_WAITING)
		wl_wait(&engine->progress, &engine->lock);
	if (request->op != WL_OP_FLUSH) {
		wl_run_request(engine, request, false);
		return;
	}
	engine->dir.counters.flushes++;
	wl_unlock(&engine->lock);
	wl_queue_flush(engine, request);
}
