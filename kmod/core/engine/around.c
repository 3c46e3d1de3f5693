// SPDX-License-Identifier: GPL-2.0
/*
 * Requests that go around the cache: discards, write-zeroes and streams. One
 * that changes the device claims its range, waits for older write-back there,
 * and drops the cached sectors only once it has succeeded. So a failure loses
 * nothing, and no older data lands on top.
 */
#include "paths.h"

static bool has_newer_data(const struct wl_paths *paths, struct wl_range range)
{
	return wl_home_touches(paths->home, range) ||
	       wl_contents_has_dirty(paths->contents, range);
}

static bool awaits_older_writes(const struct wl_paths *paths,
				const struct wl_request *request)
{
	if (!wl_home_is_busy(paths->home, wl_rest_of(request),
			     request->sequence))
		return false;
	wl_home_hurry(paths->home);
	return true;
}

static enum wl_verdict plan_read(const struct wl_paths *paths,
				 struct wl_request *request)
{
	struct wl_range rest = wl_rest_of(request);
	bool has_waited = request->stage != WL_STAGE_AROUND;
	enum wl_verdict verdict = WL_GO;

	if (!has_waited)
		request->sequence = wl_home_sequence(paths->home);
	request->stage = WL_STAGE_CLAIMED;
	if (awaits_older_writes(paths, request))
		return WL_BLOCKED;
	if (wl_guard_marks(paths->guard, rest) ||
	    wl_home_touches(paths->home, rest))
		verdict = WL_HOPELESS;
	else if (has_waited || !request->is_clean)
		verdict = wl_overlays_take(paths->overlays, request);
	if (verdict == WL_HOPELESS) {
		request->stage = WL_STAGE_CACHED;
		return WL_GO;
	}
	if (verdict != WL_GO)
		return verdict;
	wl_contents_went_around(paths->contents, request);
	request->watched =
		wl_guard_begin_read(paths->guard, wl_first_block(rest));
	request->stage = WL_STAGE_PASSED;
	return WL_GO;
}

static enum wl_verdict claim(const struct wl_paths *paths,
			     struct wl_request *request)
{
	enum wl_verdict verdict = wl_guard_admit(paths->guard, request->range);

	if (verdict != WL_GO)
		return verdict;
	if (wl_guard_marks(paths->guard, request->range)) {
		if (request->op == WL_OP_DISCARD)
			return wl_guard_await_lift(paths->guard);
		request->stage = WL_STAGE_CACHED;
		return WL_GO;
	}
	verdict = wl_durability_admit_claim(paths->durability);
	if (verdict != WL_GO)
		return verdict;
	request->sequence = wl_home_sequence(paths->home);
	if (!wl_claims_add(paths->claims, request, request->sequence))
		return WL_BLOCKED;
	request->stage = WL_STAGE_CLAIMED;
	return WL_GO;
}

static enum wl_verdict pass(const struct wl_paths *paths,
			    struct wl_request *request)
{
	if (awaits_older_writes(paths, request) ||
	    wl_guard_is_still(paths->guard))
		return WL_BLOCKED;
	wl_claims_seal(paths->claims, request);
	request->stamp = wl_home_count(paths->home).failed_flushes;
	request->stage = WL_STAGE_PASSED;
	return WL_GO;
}

static void finish(const struct wl_paths *paths, struct wl_request *request,
		   bool durable)
{
	bool is_write = request->op == WL_OP_WRITE;

	wl_claims_remove(paths->claims, request);
	/* The pump may already have tried those that wait for this claim. */
	if (request->stage == WL_STAGE_LANDED)
		wl_announce(paths->host);
	request->stage = WL_STAGE_DONE;
	if (request->error) {
		wl_home_note_refusal(
			paths->home,
			is_write ? wl_range_blocks(request->range) : 0);
		wl_durability_distrust_log(paths->durability);
		return;
	}
	if (!durable)
		wl_home_expose(paths->home,
			       is_write ? wl_range_blocks(request->range) : 0);
	wl_contents_went_around(paths->contents, request);
	/* Until a commit revokes them, older copies would come back. */
	request->flush_after =
		(request->fua || request->manner == WL_TRUSTING) &&
		wl_durability_has_copies(paths->durability);
}

/*
 * What replaces flushed data has to be durable before the log's copy is given
 * up. A flush that failed meanwhile may have undone the request.
 */
static enum wl_verdict land(const struct wl_paths *paths,
			    struct wl_request *request)
{
	bool ordered = request->stage == WL_STAGE_LANDED;
	bool durable = request->fua ||
		       (ordered &&
			wl_home_is_served(paths->home, (u32)request->sequence));

	if (!request->error && !request->fua &&
	    request->stamp != wl_home_count(paths->home).failed_flushes)
		request->error = -EIO;
	if (request->error || durable ||
	    !wl_durability_has_copies(paths->durability) ||
	    !has_newer_data(paths, request->range)) {
		finish(paths, request, durable);
		return WL_GO;
	}
	if (!ordered)
		request->sequence = wl_home_order_flush(paths->home);
	request->stage = WL_STAGE_LANDED;
	return WL_BLOCKED;
}

enum wl_verdict wl_go_around(const struct wl_paths *paths,
			     struct wl_request *request)
{
	enum wl_verdict verdict = WL_GO;

	wl_hits_take_notes(paths->hits);
	if (request->op == WL_OP_READ)
		return plan_read(paths, request);
	if (request->stage >= WL_STAGE_PASSED)
		return land(paths, request);
	if (request->stage == WL_STAGE_AROUND)
		verdict = claim(paths, request);
	return request->stage == WL_STAGE_CLAIMED ? pass(paths, request) :
						    verdict;
}
