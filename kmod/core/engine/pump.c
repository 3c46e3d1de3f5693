// SPDX-License-Identifier: GPL-2.0
/* Completions, and the workers that act on them. */
#include "internal.h"

/* Fills up to this size are copied where they complete, to save a switch. */
#define INLINE_FILL_BLOCKS 4

static bool is_short(const struct wl_job *job)
{
	u32 blocks = 0;

	for (; job && blocks <= INLINE_FILL_BLOCKS; job = job->next_piece)
		blocks++;
	return blocks <= INLINE_FILL_BLOCKS;
}

/* RCU keeps the engine alive between the push and the wake-up. */
static void hand_to(struct wl_engine *engine, enum wl_worker worker,
		    struct wl_node **stack, struct wl_node *node)
{
	wl_rcu_read_lock();
	wl_push(stack, node);
	wl_wake(engine, worker);
	wl_rcu_read_unlock();
}

void wl_engine_io_done(struct wl_engine *engine, struct wl_job *first,
		       int error)
{
	first->error = error;
	if (first->write)
		hand_to(engine, WL_PUMP, &engine->finished_writes,
			&first->node);
	else if (is_short(first))
		wl_finish_fill(engine, first);
	else
		hand_to(engine, WL_COPIER, &engine->finished_fills,
			&first->node);
}

void wl_engine_passed(struct wl_engine *engine, struct wl_request *request,
		      int error)
{
	request->error = error;
	if (request->op != WL_OP_READ) {
		hand_to(engine, WL_PUMP, &engine->passed_requests,
			&request->node);
		return;
	}
	if (error)
		wl_atomic_add(&engine->read_errors, 1);
	engine->backend->complete(engine->context, request);
}

void wl_finish_fills(struct wl_engine *engine)
{
	struct wl_node *fills = wl_pop_all(&engine->finished_fills);

	while (fills) {
		struct wl_job *job = (struct wl_job *)fills;

		fills = fills->next;
		wl_finish_fill(engine, job);
	}
}

static void reap(struct wl_engine *engine, struct wl_node *writes,
		 struct wl_queue *finished)
{
	struct wl_node *passed = wl_pop_all(&engine->passed_requests);

	while (writes) {
		struct wl_job *job = (struct wl_job *)writes;

		writes = writes->next;
		wl_finish_write(engine, job, finished);
	}
	while (passed) {
		struct wl_request *request = (struct wl_request *)passed;

		passed = passed->next;
		wl_finish_around(engine, request);
		wl_enqueue(finished, request);
	}
}

static void resume_parked(struct wl_engine *engine)
{
	struct wl_queue parked = wl_take_queue(&engine->parked);
	struct wl_request *request;

	while ((request = wl_dequeue(&parked))) {
		engine->waiting--;
		engine->starved -= request->starved;
		wl_run_request(engine, request, true);
		wl_lock(&engine->lock);
	}
}

/* Takes the lock. */
void wl_pump(struct wl_engine *engine)
{
	struct wl_node *writes = wl_pop_all(&engine->finished_writes);
	struct wl_queue finished = { NULL, NULL };
	struct wl_request *request;

	wl_lock(&engine->lock);
	/* Whoever still has to wait says so again below. */
	wl_atomic_exchange(&engine->stalled, 0);
	engine->pumping = true;
	reap(engine, writes, &finished);
	wl_feed_due(engine);
	resume_parked(engine);
	wl_issue_writes(engine);
	engine->pumping = false;
	wl_wake_all(&engine->progress);
	wl_unlock(&engine->lock);

	while ((request = wl_dequeue(&finished)))
		wl_finish_request(engine, request);
}
