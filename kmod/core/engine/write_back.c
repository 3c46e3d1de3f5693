// SPDX-License-Identifier: GPL-2.0
/* Sends the write-behind set to the device, sorted and merged. */
#include "internal.h"

/* How long evicted blocks wait for neighbours if nobody waits for them. */
#define GATHER_MS 10
#define IOS_AT_ONCE 32

static bool worth_issuing(struct wl_engine *engine)
{
	struct wl_write_set *set = &engine->set;
	u64 now;

	if (engine->syncing || engine->waiting || set->owned ||
	    set->queued >= engine->spare_blocks / 2)
		return true;
	if (set->queued_at_ms && !engine->pumping)
		return false;
	now = wl_now_ms(engine) + 1; /* never 0 */
	if (!set->queued_at_ms)
		set->queued_at_ms = now;
	if (now >= set->queued_at_ms + GATHER_MS)
		return true;
	engine->backend->wake(engine->context, WL_PUMP, GATHER_MS);
	return false;
}

static u64 block_of(const void *jobs, u32 index)
{
	return ((const struct wl_job *)jobs)[index].block;
}

static bool must_wait(struct wl_engine *engine, const struct wl_job *job)
{
	return wl_buffer_blocks(engine, job->buffer) ||
	       wl_range_claimed(engine, job->block, job->sequence) ||
	       wl_witness_blocks(engine, wl_block_range(job->block));
}

/* A whole block where there is one: flash prefers it, and it merges. */
static u8 next_sectors(const struct wl_engine *engine, const struct wl_job *job)
{
	u8 whole = wl_device_mask(engine, job->block);

	if (!(whole & ~wl_buffer_sectors(&engine->buffers, job->buffer)))
		return whole;
	return wl_first_run(job->sectors);
}

static bool continues(const struct wl_io *io, const struct wl_job *last,
		      const struct wl_job *job)
{
	return io->pieces < WL_MAX_IO_BLOCKS && job->block == last->block + 1 &&
	       last->moving >> (WL_BLOCK_SECTORS - 1) && job->moving & 1;
}

static u32 gather(struct wl_engine *engine, struct wl_io *ios)
{
	struct wl_write_set *set = &engine->set;
	u32 next = wl_list_oldest(set->queue, set->size);
	struct wl_job *last = NULL;
	u32 count = 0;

	while (next != WL_NONE) {
		u32 index = next;
		struct wl_job *job = &set->jobs[index];
		bool merges;

		next = wl_list_next(set->queue, set->size, index);
		if (must_wait(engine, job))
			continue;
		job->moving = next_sectors(engine, job);
		merges = last && continues(&ios[count - 1], last, job);
		if (!merges && count == IOS_AT_ONCE)
			break;
		wl_list_remove(set->queue, index);
		set->queued--;
		if (!job->sectors) {
			wl_set_retire(engine, job);
			wl_wake(engine, WL_PUMP);
			continue;
		}
		if (merges) {
			last->next_piece = job;
		} else {
			struct wl_io io = { job, 0, true, false };

			ios[count++] = io;
		}
		ios[count - 1].pieces++;
		ios[count - 1].fua |= job->fua;
		job->next_piece = NULL;
		last = job;
	}
	return count;
}

bool wl_issue_writes(struct wl_engine *engine)
{
	struct wl_write_set *set = &engine->set;
	struct wl_io ios[IOS_AT_ONCE];
	bool issued = false;
	u32 count;

	if (!set->queued || !worth_issuing(engine))
		return false;
	set->queued_at_ms = 0;
	wl_list_sort(set->queue, set->size, block_of, set->jobs);
	while ((count = gather(engine, ios)) != 0) {
		wl_unlock(&engine->lock);
		engine->backend->submit(engine->context, ios, count);
		wl_lock(&engine->lock);
		issued = true;
		if (count < IOS_AT_ONCE)
			break;
	}
	return issued;
}

void wl_finish_write(struct wl_engine *engine, struct wl_job *first,
		     struct wl_queue *finished)
{
	int error = first->error;

	engine->write_errors += error != 0;
	engine->device_dirty = true;
	while (first) {
		struct wl_job *job = first;

		first = job->next_piece;
		job->started = false;
		if (error) {
			wl_set_fail(engine, job, error, finished);
			continue;
		}
		job->sectors &= ~job->moving;
		if (job->sectors) {
			wl_set_enqueue(engine, job);
		} else {
			wl_set_disown(engine, job, 0, finished);
			wl_set_retire(engine, job);
		}
	}
}

/* Bulk write-back leaves a quarter of the set to requests. */
void wl_feed_due(struct wl_engine *engine)
{
	struct wl_write_set *set = &engine->set;

	wl_take_notes(engine);
	while (engine->feeding && set->used < set->size &&
	       set->fed < set->size - set->size / 4 &&
	       wl_dir_clean_due(&engine->dir, engine->feed_cause)) {
		set->jobs[set->by_age[set->size].older].fed = true;
		set->fed++;
	}
}

struct wl_job *wl_io_piece(const struct wl_engine *engine,
			   const struct wl_job *job, struct wl_piece *piece)
{
	*piece = wl_buffer_piece(&engine->buffers, job->buffer, job->block,
				 job->moving);
	return job->next_piece;
}
