// SPDX-License-Identifier: GPL-2.0
/*
 * The write-behind set: blocks that the directory counts as written, until the
 * device has them. It is bounded, and still part of the cache's contents. The
 * newest buffer of a block has every sector that its older jobs have.
 */
#include "internal.h"

#define RETRY_MS 5000

static u32 index_of(const struct wl_write_set *set, const struct wl_job *job)
{
	return (u32)(job - set->jobs);
}

static struct wl_job *job_at(const struct wl_write_set *set, u32 index)
{
	return index == WL_NONE ? NULL : &set->jobs[index];
}

static void free_job(struct wl_write_set *set, struct wl_job *job)
{
	job->node.next = set->free_jobs;
	set->free_jobs = &job->node;
}

void wl_set_init(struct wl_write_set *set, u32 size, struct wl_arena *arena)
{
	u32 index;

	set->size = size;
	set->jobs = WL_ARRAY(arena, struct wl_job, size);
	set->buckets = WL_ARRAY(arena, u32, size);
	set->by_age = WL_ARRAY(arena, struct wl_link, size + 1);
	set->queue = WL_ARRAY(arena, struct wl_link, size + 1);
	if (arena->failed)
		return;
	wl_list_init(set->by_age, size);
	wl_list_init(set->queue, size);
	for (index = 0; index < size; index++)
		free_job(set, &set->jobs[index]);
}

struct wl_job *wl_set_newest(const struct wl_write_set *set, u64 block)
{
	u32 link = set->used ? set->buckets[wl_hash(block, set->size)] : 0;

	while (link && set->jobs[link - 1].block != block)
		link = set->jobs[link - 1].hash_next;
	return job_at(set, link - 1);
}

/* From the oldest job to the newest: start with NULL, end at NULL. */
struct wl_job *wl_set_next(const struct wl_write_set *set,
			   const struct wl_job *job)
{
	return job_at(set, wl_list_next(set->by_age, set->size,
					job ? index_of(set, job) : set->size));
}

/* Queues the job for the device, unless something holds it back. */
void wl_set_enqueue(struct wl_engine *engine, struct wl_job *job)
{
	struct wl_write_set *set = &engine->set;

	if (job->started || job->behind || job->held || job->failed)
		return;
	job->started = true;
	wl_list_append(set->queue, set->size, index_of(set, job));
	set->queued++;
}

static void revive(struct wl_engine *engine, struct wl_job *job)
{
	engine->set.failed -= job->failed;
	job->failed = false;
	wl_set_enqueue(engine, job);
}

/* A new job gives the failed ones ahead of it another try. */
static void revive_block(struct wl_engine *engine, u64 block)
{
	struct wl_write_set *set = &engine->set;
	struct wl_job *job = wl_set_newest(set, block);

	for (; job; job = job_at(set, job->hash_next - 1))
		if (job->block == block)
			revive(engine, job);
}

void wl_set_retry(struct wl_engine *engine)
{
	struct wl_job *job = NULL;

	while (engine->set.failed && (job = wl_set_next(&engine->set, job)))
		revive(engine, job);
}

static void unhold(struct wl_engine *engine, struct wl_job *job)
{
	if (!job->held)
		return;
	job->held = false;
	engine->set.held--;
	revive_block(engine, job->block);
}

void wl_set_release_held(struct wl_engine *engine)
{
	struct wl_job *job = NULL;

	while (engine->set.held && (job = wl_set_next(&engine->set, job)))
		unhold(engine, job);
}

static void note_journal_state(struct wl_engine *engine, struct wl_job *job,
			       u32 slot)
{
	struct wl_ledger *ledger = &engine->journal->ledger;

	/* Contents that are committed already may go home at any time. */
	job->held = wl_has_uncommitted(engine) &&
		    !wl_ledger_is_current(ledger, slot);
	job->logged = wl_ledger_forget(ledger, slot);
	engine->set.held += job->held;
	engine->set.logged += job->logged;
}

/* The directory's write_back hook. The caller has made sure of the room. */
void wl_set_add(void *context, u32 slot, enum wl_cause cause)
{
	struct wl_engine *engine = (struct wl_engine *)context;
	struct wl_write_set *set = &engine->set;
	u64 block = engine->dir.slots[slot].block;
	struct wl_job *older = wl_set_newest(set, block);
	struct wl_job *job = (struct wl_job *)set->free_jobs;
	u32 *bucket = &set->buckets[wl_hash(block, set->size)];

	set->free_jobs = job->node.next;
	memset(job, 0, sizeof(*job));
	job->write = true;
	job->block = block;
	job->sequence = set->next_sequence++;
	job->sectors = engine->dir.slots[slot].dirty;
	job->buffer = engine->slot_buffers[slot];
	job->source = WL_NONE;
	wl_buffer_pin(&engine->buffers, job->buffer);

	job->hash_next = *bucket;
	*bucket = index_of(set, job) + 1;
	wl_list_append(set->by_age, set->size, index_of(set, job));
	set->used++;

	job->owner = engine->syncing_request;
	if (job->owner) {
		job->fua = job->owner->fua;
		wl_atomic_add(&job->owner->pending, 1);
		set->owned++;
	}
	if (engine->journal)
		note_journal_state(engine, job, slot);
	if (older) {
		older->source = index_of(set, job);
		job->behind = true;
		revive_block(engine, block);
	}
	wl_set_enqueue(engine, job);
	engine->backend->wrote(engine->context, block, 1, cause);
}

/* Whoever waits for the job need wait no longer. */
void wl_set_disown(struct wl_engine *engine, struct wl_job *job, int error,
		   struct wl_queue *finished)
{
	struct wl_request *owner = job->owner;

	if (!owner)
		return;
	job->owner = NULL;
	engine->set.owned--;
	if (error)
		wl_write_once(owner->error, error);
	if (!wl_atomic_add(&owner->pending, -1))
		wl_enqueue(finished, owner);
}

static void end_feed(struct wl_write_set *set, struct wl_job *job)
{
	set->fed -= job->fed;
	job->fed = false;
}

/* Revoking now would take a newer copy along, whose own turn will come. */
static bool has_newer_copy(const struct wl_engine *engine,
			   const struct wl_job *job)
{
	u32 slot = wl_dir_find(&engine->dir, job->block);

	while ((job = job_at(&engine->set, job->source)))
		if (job->logged)
			return true;
	return slot != WL_NONE &&
	       wl_ledger_has_copy(&engine->journal->ledger, slot);
}

/* The oldest job of its block is done. */
void wl_set_retire(struct wl_engine *engine, struct wl_job *job)
{
	struct wl_write_set *set = &engine->set;
	struct wl_job *follower = job_at(set, job->source);
	u32 *link = &set->buckets[wl_hash(job->block, set->size)];

	if (job->logged && !has_newer_copy(engine, job))
		wl_revoke(engine, job->block);
	set->logged -= job->logged;
	end_feed(set, job);

	while (*link != index_of(set, job) + 1)
		link = &set->jobs[*link - 1].hash_next;
	*link = job->hash_next;
	wl_list_remove(set->by_age, index_of(set, job));
	set->used--;
	wl_buffer_unpin(&engine->buffers, job->buffer);
	free_job(set, job);

	if (follower) {
		follower->behind = false;
		wl_set_enqueue(engine, follower);
	}
}

/* The job stays, and so do those behind it, which cannot overtake it. */
void wl_set_fail(struct wl_engine *engine, struct wl_job *job, int error,
		 struct wl_queue *finished)
{
	struct wl_write_set *set = &engine->set;

	if (!set->failed) {
		engine->retry_at_ms = wl_now_ms(engine) + RETRY_MS;
		wl_wake(engine, WL_SYNCER);
	}
	for (; job && !job->held; job = job_at(set, job->source)) {
		set->failed += !job->failed;
		job->failed = true;
		end_feed(set, job);
		wl_set_disown(engine, job, error, finished);
	}
}

/* The device has newer contents for @range. No job in it is in flight. */
void wl_set_trim(struct wl_engine *engine, struct wl_range range)
{
	struct wl_job *job = NULL;

	while ((job = wl_set_next(&engine->set, job))) {
		u8 sectors;

		if (!wl_range_touches(range, job->block))
			continue;
		sectors = wl_range_mask(range, job->block);
		wl_buffer_forget(&engine->buffers, job->buffer, sectors);
		job->sectors &= ~sectors;
		/* With nothing left to write, it only has to be retired. */
		if (sectors == wl_device_mask(engine, job->block))
			unhold(engine, job);
		if (job->failed)
			revive_block(engine, job->block);
	}
}

enum wl_set_state wl_set_state(const struct wl_write_set *set,
			       struct wl_range range, u64 sequence)
{
	enum wl_set_state state = WL_SET_CLEAR;
	const struct wl_job *job = NULL;

	while ((job = wl_set_next(set, job)) && job->sequence < sequence) {
		if (job->held || !wl_range_touches(range, job->block))
			continue;
		if (!job->failed)
			return WL_SET_BUSY;
		state = WL_SET_FAILED;
	}
	return state;
}
