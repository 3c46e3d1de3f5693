// SPDX-License-Identifier: GPL-2.0
/*
 * Fills read whole blocks into claimed buffers. They never read into the
 * caller's pages, which could change before the cache had its copy.
 */
#include "internal.h"

void wl_submit_fills(struct wl_engine *engine, struct wl_job *jobs)
{
	while (jobs) {
		struct wl_io io = { jobs, 1, false, false };
		struct wl_job *last = jobs;

		while (io.pieces < WL_MAX_IO_BLOCKS && last->next_piece &&
		       last->next_piece->block == last->block + 1) {
			last = last->next_piece;
			io.pieces++;
		}
		jobs = last->next_piece;
		last->next_piece = NULL;
		wl_atomic_add(&io.first->owner->pending, 1);
		engine->backend->submit(engine->context, &io, 1);
	}
}

/* Returns the part of the block that its request wants. */
static struct wl_piece complete_block(struct wl_engine *engine,
				      const struct wl_job *job, int error)
{
	u8 wanted = wl_range_mask(job->owner->range, job->block);

	if (job->sectors)
		wl_buffer_inherit(&engine->buffers, job->buffer, job->source,
				  job->sectors);
	if (error) {
		/* The block stays, with what it had. The next read tries again. */
		wl_buffer_forget(&engine->buffers, job->buffer,
				 (u8)~job->sectors);
		if (wanted & ~job->sectors)
			wl_write_once(job->owner->error, error);
	}
	return wl_buffer_piece(&engine->buffers, job->buffer, job->block,
			       wanted);
}

static void release(struct wl_engine *engine, struct wl_job *job,
		    const struct wl_job *end)
{
	while (job != end) {
		struct wl_job *next = job->next_piece;

		wl_buffer_unclaim(&engine->buffers, job->buffer);
		wl_buffer_unpin(&engine->buffers, job->buffer);
		wl_pool_put(&engine->fill_jobs, &job->node);
		job = next;
	}
}

void wl_finish_fill(struct wl_engine *engine, struct wl_job *first)
{
	struct wl_request *request = first->owner;
	struct wl_piece pieces[WL_BATCH];
	int error = first->error;

	if (error)
		wl_atomic_add(&engine->read_errors, 1);
	while (first) {
		struct wl_job *job = first;
		u32 count = 0;

		for (; job && count < WL_BATCH; job = job->next_piece)
			pieces[count++] = complete_block(engine, job, error);
		/* A failed read must not show what the buffers held before. */
		if (!wl_read_once(request->error))
			engine->backend->copy(engine->context, request, pieces,
					      count);
		release(engine, first, job);
		first = job;
	}
	wl_unstall(engine);
	wl_put_request(engine, request);
}
