// SPDX-License-Identifier: GPL-2.0
/*
 * Placement: for each due block, the choice between the log and home. It depends
 * on the block's data, on what happened to the block before, and on the budget.
 */
#include "internal.h"

#define MAX_VISITS \
	4096U /* blocks that are looked at for each hold of the lock */

/*
 * The first commit of a flush takes so many blocks that have no copy yet. Unless
 * it shrinks by this ratio, the rest go home.
 */
#define SAMPLE_BLOCKS 128U
#define GOOD_RATIO 4U

enum place { HOME, COPY, PATCH };

/* What one commit may still take. */
struct limits {
	u64 bytes;
	u32 blocks;
	u32 new_blocks; /* that have no copy, or are logged again by a checkpoint */
};

/* Steps @block to the next due one. Start with a slot of WL_NONE. */
static bool next_due(const struct wl_log *log, struct wl_cached *block)
{
	block->slot = wl_dir_next_dirty(log->dir, WL_DUE, block->slot);
	if (block->slot == WL_NONE)
		return false;
	*block =
		wl_cache_lookup(log->cache, log->dir->slots[block->slot].block);
	return true;
}

static bool is_incompressible(const struct wl_log *log,
			      const struct wl_cached *block)
{
	return wl_buffer_is_incompressible(log->base, block->buffer,
					   block->dirty);
}

/* A marked block's home is in both superblocks, which cost more than a copy. */
static bool is_marked(const struct wl_log *log, const struct wl_cached *block)
{
	return wl_is_marked(log->base, wl_block_range(block->block));
}

static bool takes_patch(const struct wl_log *log, const struct wl_cached *block)
{
	return (block->log_flags & (WL_HAS_COPY | WL_NEEDS_COPY)) ==
		       WL_HAS_COPY &&
	       wl_commit_can_patch(log, block);
}

static enum place place_changed(const struct wl_log *log,
				const struct wl_cached *block)
{
	if (takes_patch(log, block))
		return PATCH;
	if (!is_incompressible(log, block) || is_marked(log, block))
		return COPY;
	/* An incompressible copy pays only if patches to it follow. */
	return block->log_flags & (WL_HAS_COPY | WL_WAS_WRITTEN) &&
			       wl_commit_can_patch(log, block) ?
		       COPY :
		       HOME;
}

/* Checkpoints log an unchanged block again until that has cost half a write. */
static enum place place_at_checkpoint(const struct wl_log *log,
				      const struct wl_cached *block)
{
	return block->relog_cost < WL_RELOG_UNIT / 2 &&
			       !is_incompressible(log, block) ?
		       COPY :
		       HOME;
}

static bool has_ordered_block(const struct wl_log *log)
{
	return wl_cache_get_state(log->cache)->ordered_block != WL_NO_BLOCK;
}

#define MAX_ITEM_BYTES (WL_BLOCK_BYTES + WL_ITEM_BYTES + WL_REVOCATION_BYTES)

/* They leave room for the ordered block. */
static struct limits current_limits(struct wl_log *log, u32 new_blocks)
{
	s64 budget = wl_log_budget(log);
	struct limits limits = {
		wl_min64(wl_commit_max_bytes(log),
			 wl_commit_bytes(budget > 0 ? (u32)budget : 0)),
		wl_commit_max_blocks(log), new_blocks
	};

	if (has_ordered_block(log)) {
		limits.bytes -= wl_min64(limits.bytes, MAX_ITEM_BYTES);
		limits.blocks -= limits.blocks != 0;
	}
	return limits;
}

static bool take_room(const struct wl_log *log, struct limits *limits,
		      const struct wl_cached *block, enum place place,
		      bool checkpoint)
{
	u32 bytes = wl_commit_item_bytes(log, block, place == PATCH);
	u32 is_new = checkpoint || !(block->log_flags & WL_HAS_COPY);

	if (!limits->blocks || bytes > limits->bytes ||
	    is_new > limits->new_blocks)
		return false;
	limits->blocks--;
	limits->bytes -= bytes;
	limits->new_blocks -= is_new;
	return true;
}

/* The due blocks of one flash page, and where each goes. */
struct due_page {
	struct wl_cached blocks[WL_PAGE_BLOCKS];
	enum place places[WL_PAGE_BLOCKS];
	u32 count;
	u32 logged; /* those that do not go home */
};

/* Sending it home would need a commit too: for a revocation, or for its shadow. */
static bool needs_commit(const struct wl_log *log,
			 const struct wl_cached *block, bool checkpoint)
{
	return is_marked(log, block) ||
	       (!checkpoint && block->log_flags & WL_HAS_COPY);
}

/*
 * Takes the page of @next from the due list, and steps @next past it. If one block
 * goes home, the page is programmed anyway, and the others go with it for free.
 */
static void place_page(const struct wl_log *log, struct wl_cached *next,
		       bool checkpoint, struct due_page *page)
{
	u64 number = next->block / WL_PAGE_BLOCKS;
	bool goes_home = false;
	u32 index;

	page->count = 0;
	page->logged = 0;
	do {
		page->blocks[page->count] = *next;
		page->places[page->count] =
			checkpoint ? place_at_checkpoint(log, next) :
				     place_changed(log, next);
		goes_home |= page->places[page->count++] == HOME;
	} while (next_due(log, next) && next->block / WL_PAGE_BLOCKS == number);
	for (index = 0; index < page->count; index++) {
		const struct wl_cached *block = &page->blocks[index];

		if (goes_home && !needs_commit(log, block, checkpoint) &&
		    !(block->log_flags & WL_WAS_WRITTEN))
			page->places[index] = HOME;
		page->logged += page->places[index] != HOME;
	}
}

/*
 * A commit programs a page, so it has to spare the device two pages at home, or one
 * and a commit that would be needed anyway. With @rewritten, pages count that are
 * written again and again, since a group will spare those.
 */
static bool is_worth_a_commit(const struct wl_log *log, bool checkpoint,
			      bool rewritten)
{
	bool needed = has_ordered_block(log) ||
		      (!checkpoint && wl_revocations(log->base).urgent);
	struct wl_cached next = { 0, WL_NONE };
	u32 pages = needed || rewritten;
	struct due_page page WL_SCRATCH;
	u32 visits;
	u32 index;

	next_due(log, &next);
	for (visits = 0;
	     pages < 2 && next.slot != WL_NONE && visits < MAX_VISITS;
	     visits += page.count) {
		place_page(log, &next, checkpoint, &page);
		pages += page.logged != 0;
		for (index = 0; index < page.count; index++)
			pages += (page.places[index] != HOME &&
				  needs_commit(log, &page.blocks[index],
					       checkpoint)) ||
				 (rewritten && page.blocks[index].log_flags &
						       WL_WAS_WRITTEN);
	}
	return pages >= 2;
}

/* Notes a page that goes home, and returns whether it did so lately too. */
static bool note_home_page(struct wl_log *log, u64 page)
{
	u64 *recent = &log->recent_pages[wl_hash(page, WL_RECENT_PAGES)];
	bool is_recent = *recent == page + 1;

	*recent = page + 1;
	return is_recent;
}

/*
 * The log would spare the pages that it takes whole, and a group also those that
 * are written again soon. A commit's own page is set against that of the FUA write
 * which it takes in.
 */
static bool start_pays(struct wl_log *log, bool grouped)
{
	struct wl_cached next = { 0, WL_NONE };
	struct due_page page WL_SCRATCH;
	u32 spared = 0;
	u32 due = 0;

	next_due(log, &next);
	for (; next.slot != WL_NONE && due < MAX_VISITS / WL_PAGE_BLOCKS;
	     due++) {
		u64 number = next.block / WL_PAGE_BLOCKS;

		place_page(log, &next, false, &page);
		spared += page.logged == page.count ||
			  (grouped && note_home_page(log, number));
	}
	return wl_log_start_pays(log, spared, due);
}

WL_DROPS_LOCK bool wl_log_start(struct wl_log *log, bool grouped, bool may_shut)
{
	WL_ASSERT_FLUSHER(log->base);
	if (log->ungrouped_flushes) {
		log->ungrouped_flushes--;
		grouped = false;
	}
	return log->fenced ||
	       (wl_log_can_afford_start(log) &&
		is_worth_a_commit(log, false, grouped) &&
		start_pays(log, grouped) && !wl_log_raise_fence(log, may_shut));
}

/*
 * Moves due blocks into the commit. Returns the block at which it stopped: those
 * before it that are still due go home.
 */
static u64 fill_commit(struct wl_log *log, struct limits limits,
		       bool checkpoint)
{
	struct wl_cached next = { 0, WL_NONE };
	struct due_page page WL_SCRATCH;
	u32 visits;
	u32 index;

	next_due(log, &next);
	for (visits = 0; next.slot != WL_NONE && visits < MAX_VISITS;
	     visits += page.count) {
		place_page(log, &next, checkpoint, &page);
		for (index = 0; index < page.count; index++) {
			const struct wl_cached *block = &page.blocks[index];
			enum place place = page.places[index];

			if (place == HOME)
				continue;
			if (take_room(log, &limits, block, place, checkpoint))
				wl_commit_add(log, block, place == PATCH);
			else if (log->commit.count)
				return block->block;
		}
	}
	return next.slot == WL_NONE ? WL_ALL_BLOCKS : next.block;
}

/* Unless it has been evicted, and so is waiting to go home. */
static void add_ordered_block(struct wl_log *log)
{
	struct wl_cached block = wl_cache_lookup(
		log->cache, wl_cache_get_state(log->cache)->ordered_block);

	if (block.dirty)
		wl_commit_add(log, &block, takes_patch(log, &block));
}

WL_DROPS_LOCK static int place_due(struct wl_log *log, enum wl_cause cause,
				   bool checkpoint)
{
	u32 new_blocks = SAMPLE_BLOCKS;
	bool last = false;
	int error = 0;

	WL_ASSERT_FLUSHER(log->base);
	wl_writeback_retry(log->wb);
	while (!error && !last) {
		enum wl_commit_kind kind = WL_COMMIT_RELOG;
		struct wl_commit_size size;
		u64 end = WL_ALL_BLOCKS;
		int home_error;

		if (new_blocks && is_worth_a_commit(log, checkpoint, false))
			end = fill_commit(log, current_limits(log, new_blocks),
					  checkpoint);
		home_error = wl_cache_write_due(log->cache, end, cause);
		/*
		 * Requests may evict due blocks meanwhile. Only a commit that
		 * starts after the last has gone is sure to wait for them all.
		 */
		last = wl_dir_next_dirty(log->dir, WL_DUE, WL_NONE) == WL_NONE;
		if (!checkpoint)
			kind = last ? WL_COMMIT_LAST : WL_COMMIT_PART;
		if (last && !home_error && log->commit.count &&
		    has_ordered_block(log))
			add_ordered_block(log);
		error = wl_commit_write(log, kind, &size);
		if (home_error)
			error = home_error;
		if (size.added > 1)
			new_blocks = size.written * GOOD_RATIO <= size.added ?
					     MAX_VISITS :
					     0;
	}
	return error;
}

WL_DROPS_LOCK int wl_log_write_due(struct wl_log *log, enum wl_cause cause)
{
	return place_due(log, cause, false);
}

bool wl_log_can_commit_all(struct wl_log *log, u32 more)
{
	struct limits limits = current_limits(log, 0);
	u32 blocks = log->dir->dirty -
		     wl_cache_get_state(log->cache)->current_copies +
		     wl_writeback_get_stats(log->wb).held + more;

	return blocks <= limits.blocks &&
	       (u64)blocks * MAX_ITEM_BYTES <= limits.bytes;
}

WL_DROPS_LOCK int wl_log_commit_all(struct wl_log *log)
{
	struct wl_cached block = { 0, WL_NONE };
	struct wl_commit_size size;

	WL_ASSERT(!has_ordered_block(log));
	wl_writeback_retry(log->wb);
	wl_cache_make_due(log->cache, WL_SELECT_CHANGED, 0);
	wl_commit_add_held(log);
	/* Adding a block takes it off the due list. */
	for (; next_due(log, &block); block.slot = WL_NONE)
		wl_commit_add(log, &block, takes_patch(log, &block));
	return wl_commit_write(log, WL_COMMIT_LAST, &size);
}

WL_DROPS_LOCK int wl_log_checkpoint(struct wl_log *log)
{
	int error;

	wl_cache_make_due(log->cache, WL_SELECT_SEGMENT,
			  wl_journal_oldest_segment(&log->journal));
	error = place_due(log, WL_CAUSE_CHECKPOINT, true);
	return error ? error : wl_log_call(log, wl_journal_drop_segment);
}
