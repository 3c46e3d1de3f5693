// SPDX-License-Identifier: GPL-2.0
/*
 * One commit. Its blocks' buffers are pinned as they are added, so writes go on,
 * into new buffers, while it is compressed and written.
 */
#include "internal.h"

/* Blocks with an unrevoked copy. Any may be revoked before the commit is written. */
static u32 live_blocks(const struct wl_log *log)
{
	return wl_cache_get_state(log->cache)->copies +
	       wl_writeback_get_stats(log->wb).logged +
	       wl_revocations(log->base).count;
}

u32 wl_commit_max_blocks(const struct wl_log *log)
{
	return wl_min(log->commit.size,
		      log->live_limit -
			      wl_min(live_blocks(log), log->live_limit));
}

u64 wl_commit_max_bytes(const struct wl_log *log)
{
	u64 for_revocations = (u64)live_blocks(log) * WL_REVOCATION_BYTES;
	u64 room = wl_commit_bytes(log->room);

	return room - wl_min64(for_revocations, room);
}

static u64 changed_lines(const struct wl_log *log,
			 const struct wl_cached *block)
{
	return wl_buffer_changed_lines(log->base, block->buffer, false) &
	       wl_sector_lines(block->dirty);
}

bool wl_commit_can_patch(const struct wl_log *log,
			 const struct wl_cached *block)
{
	return wl_count_bits(changed_lines(log, block)) <= WL_BLOCK_LINES / 2;
}

u32 wl_commit_item_bytes(const struct wl_log *log,
			 const struct wl_cached *block, bool patch)
{
	u64 lines = patch ? changed_lines(log, block) :
			    wl_sector_lines(block->dirty);

	return WL_ITEM_BYTES + WL_REVOCATION_BYTES +
	       wl_count_bits(lines) * WL_LINE_BYTES;
}

static void add_entry(struct wl_log *log, const struct wl_commit_entry *entry)
{
	struct wl_commit *commit = &log->commit;

	WL_ASSERT_FLUSHER(log->base);
	WL_ASSERT(log->fenced && commit->count < commit->size);
	wl_buffer_pin(log->base, entry->buffer);
	commit->entries[commit->count++] = *entry;
	commit->items += entry->lines || entry->sectors;
}

void wl_commit_add(struct wl_log *log, const struct wl_cached *block,
		   bool patch)
{
	struct wl_commit_entry entry = { block->block, 0, block->buffer };
	u8 held = wl_writeback_lookup(log->wb, block->block).held_sectors;

	if (patch) {
		entry.lines = changed_lines(log, block);
	} else {
		/* A copy replaces all earlier ones, so it needs their sectors too. */
		entry.sectors = block->dirty | held;
		/* A held write goes home later, and would look like another user's. */
		entry.witnessed = !held &&
				  !wl_fence_is_tight(&log->journal.super.fence);
	}
	add_entry(log, &entry);
	wl_buffer_changed_lines(log->base, entry.buffer, true);
	wl_cache_begin_commit(log->cache, block->slot,
			      patch ? WL_NONE :
				      wl_journal_next_segment(&log->journal));
}

void wl_commit_add_held(struct wl_log *log)
{
	struct wl_dirty_block held;
	u32 cursor = 0;

	while (wl_writeback_next(log->wb, false, &cursor, &held)) {
		struct wl_commit_entry entry = {
			held.block, 0, held.buffer, true,
			wl_writeback_lookup(log->wb, held.block).held_sectors
		};

		if (wl_cache_lookup(log->cache, held.block).dirty)
			continue;
		add_entry(log, &entry);
		wl_writeback_set_logged(log->wb, held.block);
	}
}

/* A request may still be copying into a buffer that was added. */
WL_DROPS_LOCK static void wait_for_buffers(struct wl_log *log)
{
	u32 index;

	for (index = 0; index < log->commit.count; index++)
		while (wl_buffer_is_locked(log->base,
					   log->commit.entries[index].buffer))
			wl_wait_for_progress(log->base);
}

/* A witness must be of durable data, so not under a range lock. Returns if any is left. */
static bool choose_witnesses(struct wl_log *log)
{
	struct wl_commit_entry *entry = log->commit.entries;
	bool any = false;

	for (; entry < log->commit.entries + log->commit.count; entry++) {
		if (entry->witnessed &&
		    wl_range_is_locked(log->base, wl_block_range(entry->block),
				       WL_NEW_WRITE))
			entry->witnessed = false;
		any |= entry->witnessed;
	}
	return any;
}

static bool is_logged_again(const void *context, u64 block)
{
	const struct wl_log *log = (const struct wl_log *)context;

	return wl_writeback_lookup(log->wb, block).logged ||
	       wl_cache_lookup(log->cache, block).log_flags & WL_HAS_COPY;
}

/* Only a compressed buffer needs the lock. */
static void unpin(struct wl_base *base, struct wl_commit_entry *entry)
{
	if (entry->buffer == WL_NONE)
		return;
	wl_buffer_unpin(base, entry->buffer);
	wl_wake_waiter(base);
	entry->buffer = WL_NONE;
}

/* No lock. The data lasts until the entry is unpinned, or the next call. */
static const u8 *data_of(struct wl_log *log, struct wl_commit_entry *entry)
{
	struct wl_base *base = log->base;

	if (!wl_buffer_is_compressed(entry->buffer))
		return WL_BUFFER_DATA(base, entry->buffer);
	wl_lock(&base->lock);
	wl_compressed_read(base, entry->buffer, log->commit.decompressed);
	unpin(base, entry);
	wl_unlock(&base->lock);
	return log->commit.decompressed;
}

static int write_items(struct wl_log *log, const u64 *revoked, u32 count)
{
	struct wl_commit_entry *entry = log->commit.entries;
	struct wl_commit_entry *end = entry + log->commit.count;
	struct wl_journal *journal = &log->journal;
	int error = 0;

	WL_ASSERT_UNLOCKED(log->base);
	wl_journal_begin(journal);
	for (; !error && entry < end; entry++) {
		const u8 *data = data_of(log, entry);

		if (entry->sectors)
			error = wl_journal_copy(journal, entry->block,
						entry->sectors, data,
						entry->witnessed);
		else if (entry->lines)
			error = wl_journal_patch(journal, entry->block,
						 entry->lines, data);
		unpin(log->base, entry);
		wl_yield();
	}
	/* Last, since a block may have been discarded after it was added. */
	for (; !error && count; count--)
		error = wl_journal_copy(journal, *revoked++, 0, NULL, false);
	return error ? error : wl_journal_end(journal);
}

WL_DROPS_LOCK static int write_to_log(struct wl_log *log, u32 *written)
{
	struct wl_base *base = log->base;
	const u64 *revoked;
	u32 count;
	int error;

	wait_for_buffers(log);
	if ((u64)wl_revocations(base).count * WL_REVOCATION_BYTES >
	    wl_commit_bytes(log->room))
		return -ENOSPC;
	wl_reserved_pause_bypass(base, choose_witnesses(log));
	count = wl_revocations_take(base, is_logged_again, log, &revoked);
	/* A marked block is durably home only when its shadow is saved. */
	error = wl_log_save_shadows(log);
	if (!error && (log->commit.items || count)) {
		wl_unlock(&base->lock);
		error = wl_log_relock(log, write_items(log, revoked, count));
		*written = (u32)(log->journal.writer.stored_bytes /
				 WL_BLOCK_BYTES) +
			   1;
	}
	wl_revocations_drop(base, error ? 0 : count);
	wl_reserved_pause_bypass(base, false);
	return error;
}

WL_DROPS_LOCK int wl_commit_write(struct wl_log *log, enum wl_commit_kind kind,
				  struct wl_commit_size *size)
{
	struct wl_commit *commit = &log->commit;
	struct wl_commit_entry *entry = commit->entries;
	int error = wl_writeback_sync(log->wb);
	u32 relog_cost = 0;

	size->added = commit->count;
	size->written = 0;
	if (!error && (commit->items || (kind == WL_COMMIT_LAST &&
					 wl_revocations(log->base).urgent)))
		error = write_to_log(log, &size->written);
	else if (!error)
		error = wl_log_save_shadows(log);
	if (kind == WL_COMMIT_RELOG && commit->count)
		relog_cost = size->written * WL_RELOG_UNIT / commit->count + 1;
	for (; entry < commit->entries + commit->count; entry++) {
		unpin(log->base, entry);
		if (!entry->is_held)
			wl_cache_end_commit(log->cache, entry->block,
					    relog_cost);
	}
	commit->count = 0;
	commit->items = 0;
	wl_writeback_release_held(
		log->wb, wl_cache_get_state(log->cache)->ordered_block);
	return error;
}
