// SPDX-License-Identifier: GPL-2.0
/* Admission, parking and completions: see requests.h. */
#include "requests.h"

#define MAX_WAITING 256

/* Fills up to this size are copied where they complete, to save a switch. */
#define INLINE_FILL_BLOCKS 4

struct wl_requests {
	struct wl_paths paths;
	u8 apart[64]; /* hits read the above, and must not share a cache line */

	/* Stacks that any context may push to. */
	struct wl_node *ended_writes;
	struct wl_node *ended_fills;
	struct wl_node *ended_passes;
	struct wl_node *ended_reads; /* with overlays */

	struct wl_queue parked;
	u32 parked_count;
	u32 starved; /* of those, the ones that lack room */
	bool pumping;
	bool write_through;
	bool bypass;
};

struct wl_requests *wl_requests_create(const struct wl_paths *paths,
				       struct wl_arena *arena)
{
	struct wl_requests *requests = WL_ARRAY(arena, struct wl_requests, 1);

	if (requests)
		requests->paths = *paths;
	return requests;
}

void wl_requests_write_through(struct wl_requests *requests, bool on)
{
	requests->write_through = on;
}

void wl_requests_bypass(struct wl_requests *requests, bool on)
{
	requests->bypass = on;
}

/* Without the lock. */
static void finish(struct wl_requests *requests, struct wl_request *request)
{
	struct wl_host *host = requests->paths.host;

	if (!request->flush_after || request->error) {
		host->backend->complete(host->context, request);
		return;
	}
	wl_lock(&host->lock);
	wl_syncer_flush(requests->paths.syncer, request);
}

static void park(struct wl_requests *requests, struct wl_request *request,
		 enum wl_verdict verdict, bool resumed)
{
	const struct wl_paths *paths = &requests->paths;

	request->starved = verdict == WL_STARVED;
	requests->starved += request->starved;
	requests->parked_count++;
	wl_enqueue(&requests->parked, request);
	paths->host->parked = true;
	if (request->starved)
		wl_durability_hurry(paths->durability);
	/* It may have yielded to requests that the pump has served by now. */
	if (!resumed && (requests->pumping || wl_home_needs_pump(paths->home)))
		wl_wake(paths->host, WL_PUMP);
}

static enum wl_stage first_stage(struct wl_requests *requests,
				 struct wl_request *request)
{
	if (request->op == WL_OP_DISCARD || requests->bypass ||
	    wl_contents_should_bypass(requests->paths.contents, request))
		return WL_STAGE_AROUND;
	return WL_STAGE_CACHED;
}

/* With WL_GO it has released the lock. */
static enum wl_verdict go_through(struct wl_requests *requests,
				  struct wl_request *request, bool resumed)
{
	for (;;) {
		struct wl_turn turn = { requests->write_through,
					!resumed && requests->starved };
		enum wl_verdict verdict =
			wl_go_through(&requests->paths, request, turn);

		if (verdict != WL_GO || !wl_has_blocks_left(request))
			return verdict;
		wl_lock(&requests->paths.host->lock);
	}
}

/* Takes the request as far as it can go, and releases the lock. */
static void run(struct wl_requests *requests, struct wl_request *request,
		bool resumed)
{
	struct wl_host *host = requests->paths.host;
	enum wl_verdict verdict = WL_GO;

	if (request->stage != WL_STAGE_CACHED)
		verdict = wl_go_around(&requests->paths, request);
	if (request->stage == WL_STAGE_CACHED)
		verdict = go_through(requests, request, resumed);
	else if (verdict == WL_GO)
		wl_unlock(&host->lock);

	if (verdict == WL_GO && request->stage == WL_STAGE_PASSED) {
		host->backend->pass(host->context, request);
		return;
	}
	if (verdict == WL_HOPELESS) {
		wl_write_once(request->error, -EIO);
		wl_unlock(&host->lock);
	} else if (verdict != WL_GO) {
		park(requests, request, verdict, resumed);
		wl_unlock(&host->lock);
		return;
	}
	if (!wl_atomic_add(&request->pending, -1))
		finish(requests, request);
}

void wl_requests_submit(struct wl_requests *requests,
			struct wl_request *request)
{
	const struct wl_paths *paths = &requests->paths;
	struct wl_host *host = paths->host;

	request->flush_after = false;
	request->is_clean = false;
	request->overlays = NULL;
	request->error = 0;
	request->next_block = wl_first_block(request->range);
	memset(request->outcomes, 0, sizeof(request->outcomes));
	wl_atomic_set(&request->pending, 1);

	if (request->op == WL_OP_READ) {
		wl_hits_read(paths->hits, request);
		if (!wl_has_blocks_left(request)) {
			host->backend->complete(host->context, request);
			return;
		}
	}
	wl_lock(&host->lock);
	while (requests->parked_count + wl_syncer_waiting(paths->syncer) >=
	       MAX_WAITING)
		wl_await_progress(host);
	if (request->op == WL_OP_FLUSH || request->fua ||
	    request->manner == WL_TRUSTING)
		wl_syncer_enrol(paths->syncer, request);
	if (request->op == WL_OP_FLUSH) {
		wl_contents_count_flush(paths->contents);
		wl_syncer_flush(paths->syncer, request);
		return;
	}
	request->stage = (u8)first_stage(requests, request);
	run(requests, request, false);
}

static bool is_short(const struct wl_job *job)
{
	u32 blocks = 0;

	for (; job && blocks <= INLINE_FILL_BLOCKS; job = job->next_piece)
		blocks++;
	return blocks <= INLINE_FILL_BLOCKS;
}

/* RCU keeps the engine alive between the push and the wake-up. */
static void hand_to(struct wl_requests *requests, enum wl_worker worker,
		    struct wl_node **stack, struct wl_node *node)
{
	wl_rcu_read_lock();
	wl_push(stack, node);
	wl_wake(requests->paths.host, worker);
	wl_rcu_read_unlock();
}

void wl_requests_io_done(struct wl_requests *requests, struct wl_job *first)
{
	if (first->write)
		hand_to(requests, WL_PUMP, &requests->ended_writes,
			&first->node);
	else if (is_short(first))
		wl_fills_finish(requests->paths.fills, first);
	else
		hand_to(requests, WL_COPIER, &requests->ended_fills,
			&first->node);
}

void wl_requests_passed(struct wl_requests *requests,
			struct wl_request *request)
{
	const struct wl_paths *paths = &requests->paths;

	if (request->op != WL_OP_READ) {
		hand_to(requests, WL_PUMP, &requests->ended_passes,
			&request->node);
		return;
	}
	if (request->error)
		wl_fills_count_error(paths->fills);
	if (request->watched)
		wl_guard_end_read(paths->guard);
	if (request->overlays)
		hand_to(requests, WL_COPIER, &requests->ended_reads,
			&request->node);
	else
		paths->host->backend->complete(paths->host->context, request);
}

/* What the device could not read may be just what the cache has rewritten. */
static void finish_overlaid(struct wl_requests *requests,
			    struct wl_request *request)
{
	const struct wl_host *host = requests->paths.host;

	wl_overlays_apply(requests->paths.overlays, request);
	if (!request->error) {
		host->backend->complete(host->context, request);
		return;
	}
	request->error = 0;
	request->stage = WL_STAGE_CACHED;
	hand_to(requests, WL_PUMP, &requests->ended_passes, &request->node);
}

void wl_requests_copy(struct wl_requests *requests)
{
	struct wl_node *fills = wl_pop_all(&requests->ended_fills);
	struct wl_node *reads = wl_pop_all(&requests->ended_reads);

	while (reads) {
		struct wl_request *request = (struct wl_request *)reads;

		reads = reads->next;
		finish_overlaid(requests, request);
	}
	while (fills) {
		struct wl_job *job = (struct wl_job *)fills;

		fills = fills->next;
		wl_fills_finish(requests->paths.fills, job);
	}
}

static void reap(struct wl_requests *requests)
{
	struct wl_node *writes = wl_pop_all(&requests->ended_writes);
	struct wl_node *passes = wl_pop_all(&requests->ended_passes);

	while (writes) {
		struct wl_job *job = (struct wl_job *)writes;

		writes = writes->next;
		wl_home_reap(requests->paths.home, job);
	}
	while (passes) {
		struct wl_request *request = (struct wl_request *)passes;

		passes = passes->next;
		run(requests, request, true);
		wl_lock(&requests->paths.host->lock);
	}
}

static void resume_parked(struct wl_requests *requests)
{
	struct wl_queue parked = wl_take_queue(&requests->parked);
	struct wl_host *host = requests->paths.host;
	struct wl_request *request;

	while ((request = wl_dequeue(&parked))) {
		requests->parked_count--;
		requests->starved -= request->starved;
		run(requests, request, true);
		wl_lock(&host->lock);
	}
	host->parked = requests->parked.first != NULL;
}

void wl_requests_pump(struct wl_requests *requests)
{
	struct wl_host *host = requests->paths.host;
	struct wl_request *request;
	struct wl_queue finished;

	wl_lock(&host->lock);
	/* Whoever still has to wait says so again below. */
	wl_atomic_exchange(&host->stalled, 0);
	requests->pumping = true;
	reap(requests);
	resume_parked(requests);
	wl_home_send(requests->paths.home);
	requests->pumping = false;
	finished = wl_home_take_finished(requests->paths.home);
	wl_wake_all(&host->progress);
	wl_unlock(&host->lock);

	while ((request = wl_dequeue(&finished)))
		finish(requests, request);
}
