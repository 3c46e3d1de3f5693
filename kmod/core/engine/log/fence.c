// SPDX-License-Identifier: GPL-2.0
/*
 * Raises and lifts the fence while requests go on. Which blocks get a mark depends
 * on the filesystem, which is told from two header blocks (WL_PROBES).
 */
#include "internal.h"

/*
 * After the fence is lifted, so many flushes of one page go home and are not grouped.
 * An unmount after a drain makes a few, and a new fence would cost more than they do.
 */
#define UNGROUPED_FLUSHES 4U

/* Turns what the device has of @block into what a reader would get. */
WL_DROPS_LOCK static void apply_cached(struct wl_log *log, u64 block, u8 *data)
{
	struct wl_base *base = log->base;
	u32 buffer;

	while ((buffer = wl_cache_lookup(log->cache, block).buffer) !=
		       WL_NONE &&
	       wl_buffer_is_locked(base, buffer))
		wl_wait_for_progress(base);
	if (wl_is_marked(base, wl_block_range(block)))
		memcpy(data, wl_shadow(base, block, false), WL_BLOCK_BYTES);
	if (buffer != WL_NONE)
		wl_copy_lines(data, wl_buffer_contents(base, buffer),
			      wl_sector_lines(wl_buffer_sectors(base, buffer)));
}

/* A mark that is not ours came with a copy of a fenced device. */
static bool has_mark(const u8 *headers)
{
	struct wl_fence_note note;
	struct wl_fence fence;

	return wl_fence_find(headers, &fence, &note);
}

/* Whether @fence suits the cached contents. The headers have just been read. */
WL_DROPS_LOCK static bool suits(struct wl_log *log,
				const struct wl_fence *fence)
{
	u8 *headers = log->journal.scratch;
	struct wl_fence needed;
	u32 index;

	for (index = 0; index < WL_PROBES; index++)
		apply_cached(log, (u64)index * WL_PROBE_STEP,
			     headers + (size_t)index * WL_BLOCK_BYTES);
	wl_fence_choose(headers, fence->shut, &needed);
	return !has_mark(headers) && needed.kind == fence->kind &&
	       needed.identity == fence->identity &&
	       needed.blocks[1] == fence->blocks[1];
}

static bool is_being_written(const struct wl_log *log, u64 block)
{
	struct wl_range range = wl_block_range(block);

	return wl_range_is_locked(log->base, range, WL_NEW_WRITE) ||
	       wl_writeback_lookup(log->wb, block).buffer != WL_NONE;
}

static bool headers_are_being_written(const struct wl_log *log)
{
	return is_being_written(log, 0) || is_being_written(log, WL_PROBE_STEP);
}

WL_DROPS_LOCK static int choose(struct wl_log *log, bool may_shut,
				struct wl_fence *fence)
{
	const u8 *headers = log->journal.scratch;
	int error;

	if (headers_are_being_written(log))
		return -EAGAIN;
	wl_reserved_take_change(log->base, WL_HEADER_WRITTEN);
	error = wl_log_call(log, wl_journal_read_probes);
	if (error)
		return error;
	wl_fence_choose(headers, may_shut, fence);
	if (has_mark(headers) || !suits(log, fence) ||
	    headers_are_being_written(log) ||
	    is_being_written(log, fence->blocks[1]) ||
	    wl_block_range(wl_max64(fence->blocks[0], fence->blocks[1])).end >
		    log->base->disks.sectors[WL_DATA_DEVICE])
		return -EAGAIN;
	return 0;
}

static u8 *shadow_of(struct wl_log *log, u32 mark)
{
	return wl_shadow(log->base, log->journal.super.fence.blocks[mark],
			 false);
}

WL_DROPS_LOCK static int write_marks(struct wl_log *log,
				     const struct wl_fence *fence)
{
	struct wl_journal *journal = &log->journal;
	bool is_up = false;
	u32 mark;
	int error;

	wl_reserved_set_fence(log->base, WL_FENCE_RAISING, fence);
	wl_unlock(&log->base->lock);
	error = wl_journal_read_truth(journal, fence);
	if (!error) {
		error = wl_journal_raise(journal, fence, log->live_limit);
		/* A mark that could be neither written nor removed may be there. */
		is_up = !error || wl_journal_lift(journal);
	}
	wl_log_relock(log, error);
	for (mark = 0; is_up && mark < fence->marks; mark++)
		memcpy(shadow_of(log, mark),
		       journal->truth + (size_t)mark * WL_BLOCK_BYTES,
		       WL_BLOCK_BYTES);
	wl_reserved_set_fence(log->base, is_up ? WL_FENCE_UP : WL_FENCE_DOWN,
			      NULL);
	if (is_up)
		wl_log_set_fenced(log, true);
	return error;
}

WL_DROPS_LOCK int wl_log_raise_fence(struct wl_log *log, bool may_shut)
{
	struct wl_fence fence;
	int error;

	WL_ASSERT(!log->fenced);
	wl_reserved_pause_bypass(log->base, true);
	error = choose(log, may_shut, &fence);
	if (!error)
		error = write_marks(log, &fence);
	wl_reserved_pause_bypass(log->base, false);
	return error;
}

static void copy_shadows_to_journal(struct wl_log *log)
{
	u32 mark;

	for (mark = 0; mark < log->journal.super.fence.marks; mark++)
		wl_journal_set_truth(&log->journal, mark, shadow_of(log, mark));
}

WL_DROPS_LOCK int wl_log_save_shadows(struct wl_log *log)
{
	if (!wl_reserved_take_change(log->base, WL_SHADOW_WRITTEN))
		return 0;
	copy_shadows_to_journal(log);
	return log->journal.truth_unsaved ? wl_log_call(log, wl_journal_save) :
					    0;
}

WL_DROPS_LOCK int wl_log_check_fence(struct wl_log *log)
{
	int error;

	if (!wl_reserved_take_change(log->base, WL_HEADER_WRITTEN))
		return 0;
	error = wl_log_call(log, wl_journal_read_probes);
	if (error)
		return error;
	return suits(log, &log->journal.super.fence) ? 0 : -ESTALE;
}

WL_DROPS_LOCK int wl_log_lift_fence(struct wl_log *log)
{
	struct wl_base *base = log->base;
	int error;

	WL_ASSERT(log->fenced && !wl_cache_get_state(log->cache)->copies);
	wl_reserved_set_fence(base, WL_FENCE_LIFTING, NULL);
	wl_reserved_take_change(base, WL_SHADOW_WRITTEN);
	copy_shadows_to_journal(log);
	error = wl_log_call(log, wl_journal_lift);
	wl_reserved_set_fence(base, error ? WL_FENCE_UP : WL_FENCE_DOWN, NULL);
	if (error)
		return error;
	wl_revocations_drop(base, wl_revocations(base).count);
	wl_log_set_fenced(log, false);
	log->ungrouped_flushes = UNGROUPED_FLUSHES;
	wl_log_forget_forgone(log);
	return 0;
}
