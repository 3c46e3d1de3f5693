// SPDX-License-Identifier: GPL-2.0
/* The state of the journal: set-up, recovery, failure and retries, and its file. */
#include "internal.h"

#define FLASH_PAGE_SECTORS (WL_PAGE_BLOCKS * WL_BLOCK_SECTORS)
#define NO_PAGE (~0ULL)

#define MAX_COMMIT_BLOCKS 4096U

#define FIRST_RETRY_MS 2000U
#define LONGEST_RETRY_MS 3600000U

static bool has_device(const struct wl_log *log)
{
	return log->base->disks.sectors[WL_JOURNAL_DEVICE] != 0;
}

static bool has_journal(const struct wl_log *log)
{
	return has_device(log) || log->has_file;
}

static void count_pages(struct wl_log *log, u64 sector, u32 sectors)
{
	u64 first = sector / FLASH_PAGE_SECTORS;
	u64 last = (sector + sectors - 1) / FLASH_PAGE_SECTORS;

	log->new_pages += (u32)(last - first) + (first != log->last_page);
	log->last_page = last;
}

static int transfer(void *context, enum wl_device device, bool write,
		    u64 sector, void *data, u32 sectors)
{
	struct wl_log *log = (struct wl_log *)context;
	struct wl_base *base = log->base;

	WL_ASSERT_UNLOCKED(base);
	wl_might_sleep();
	if (write && sectors)
		count_pages(log, sector, sectors);
	return base->disks.transfer(base->disks.context, device, write, sector,
				    data, sectors);
}

/* Through writeback/, which has to learn of every flush that fails. */
static int flush(void *context, enum wl_device device)
{
	struct wl_log *log = (struct wl_log *)context;
	int error;

	log->last_page = NO_PAGE;
	wl_lock(&log->base->lock);
	error = wl_writeback_flush_device(log->wb, device);
	wl_unlock(&log->base->lock);
	return error;
}

struct wl_log *wl_log_create(struct wl_base *base, struct wl_writeback *wb,
			     struct wl_cache *cache,
			     const struct wl_engine_config *config)
{
	struct wl_log *log = WL_ARRAY(&base->fixed, struct wl_log, 1);
	u32 most_dirty = config->capacity + base->cold_slots +
			 wl_writeback_get_stats(wb).size;
	struct wl_disks disks = config->disks;

	disks.context = log;
	disks.transfer = transfer;
	disks.flush = flush;
	if (!log || wl_journal_init(&log->journal, &disks))
		return NULL;
	log->base = base;
	log->wb = wb;
	log->cache = cache;
	log->dir = &wl_cache_get_state(cache)->dir;
	log->read_only = config->read_only;
	log->needs_recovery = true;
	log->last_page = NO_PAGE;
	/* Twice, since a commit's new copies come before its revocations. */
	log->live_limit = wl_min(2 * most_dirty, WL_MAX_LIVE_BLOCKS);
	log->retry_delay_ms = FIRST_RETRY_MS;
	log->buffer_bytes = log->journal.arena.bytes;
	log->journal.writer.assumed_ratio = config->assumed_ratio;
	return log;
}

void wl_log_destroy(struct wl_log *log)
{
	wl_journal_destroy(&log->journal);
	wl_arena_free(&log->arena);
}

int wl_log_allocate(struct wl_log *log)
{
	struct wl_base *base = log->base;
	u64 metadata_bytes;
	u64 *changed_lines;
	u64 *revoked;
	u32 *records;

	if (log->allocated)
		return 0;
	revoked = WL_ARRAY(&log->arena, u64, log->live_limit);
	changed_lines = WL_ARRAY(&log->arena, u64,
				 log->dir->capacity + base->spare_buffers);
	records = WL_ARRAY(&log->arena, u32, wl_dir_slot_count(log->dir));
	metadata_bytes = log->arena.bytes;
	log->commit.size = wl_min(log->live_limit, MAX_COMMIT_BLOCKS);
	log->commit.entries =
		WL_ARRAY(&log->arena, struct wl_commit_entry, log->commit.size);
	if (log->arena.failed || wl_journal_prepare(&log->journal)) {
		wl_arena_free(&log->arena);
		log->arena.failed = false;
		return -ENOMEM;
	}
	wl_lock(&base->lock);
	wl_base_start_logging(base, changed_lines, revoked, log->live_limit);
	wl_cache_start_logging(log->cache, records);
	wl_log_reset_budget(log);
	log->metadata_bytes = metadata_bytes;
	log->buffer_bytes = log->arena.bytes - metadata_bytes +
			    log->journal.arena.bytes +
			    wl_packer_bytes(log->journal.writer.packer);
	log->allocated = true;
	wl_unlock(&base->lock);
	return 0;
}

struct wl_log_state wl_log_get_state(struct wl_log *log)
{
	struct wl_log_state state = {
		.usable = log->enabled && has_journal(log) && !log->failed,
		.fenced = log->fenced,
		.needs_checkpoint = log->needs_checkpoint,
	};

	WL_ASSERT_LOCKED(log->base);
	if (has_journal(log)) {
		state.within_budget = wl_log_budget(log) >= 0;
		state.savings = wl_log_savings(log);
	}
	return state;
}

static enum wl_journal_use use_of(const struct wl_log *log)
{
	if (!has_journal(log))
		return WL_USE_NONE;
	if (log->failed)
		return WL_USE_FAILED;
	return log->enabled ? WL_USE_OPEN : WL_USE_CLOSED;
}

void wl_log_status(struct wl_log *log, struct wl_status *status)
{
	WL_ASSERT_LOCKED(log->base);
	status->write_errors += log->errors;
	status->metadata_bytes += log->metadata_bytes;
	status->buffer_bytes += log->buffer_bytes;
	status->journal = use_of(log);
	status->journal_blocks = has_journal(log) ? log->log_blocks : 0;
	status->journal_used_blocks = log->fenced ? log->used_blocks : 0;
	if (has_journal(log) && wl_log_budget(log) > 0)
		status->journal_budget = wl_log_budget(log);
	status->fenced = log->fenced;
	memcpy(status->error, log->error, WL_ERROR_TEXT);
}

/* Takes the lock again, and copies what others need to know of the journal. */
static void relock(struct wl_log *log, int error)
{
	struct wl_journal *journal = &log->journal;

	wl_lock(&log->base->lock);
	WL_ASSERT_FLUSHER(log->base);
	if (journal->blocks_written)
		wl_cache_count_journal(log->cache,
				       (u32)journal->blocks_written);
	log->written_blocks += journal->blocks_written;
	journal->blocks_written = 0;
	wl_count_wear(log->base, WL_JOURNAL_PAGES, 0, log->new_pages);
	log->new_pages = 0;
	log->log_blocks = journal->super.log_blocks;
	log->used_blocks =
		journal->head.position - journal->super.tail.position;
	log->room = wl_journal_room(journal);
	log->needs_checkpoint = wl_journal_is_crowded(journal);
	if (error)
		memcpy(log->error, journal->error, WL_ERROR_TEXT);
}

static void set_failed(struct wl_log *log)
{
	memcpy(log->error, log->journal.error, WL_ERROR_TEXT);
	if (!log->failed)
		wl_notice(log->base, "going on without the journal",
			  log->error);
	log->errors++;
	log->failed = true;
	log->retry_at_ms = wl_now_ms(log->base) + log->retry_delay_ms;
	log->retry_delay_ms = wl_min(2 * log->retry_delay_ms, LONGEST_RETRY_MS);
	wl_set_timer(log->base);
}

int wl_log_relock(struct wl_log *log, int error)
{
	relock(log, error);
	if (error)
		set_failed(log);
	return error;
}

WL_DROPS_LOCK int wl_log_call(struct wl_log *log,
			      int (*call)(struct wl_journal *journal))
{
	wl_unlock(&log->base->lock);
	return wl_log_relock(log, call(&log->journal));
}

void wl_log_set_fenced(struct wl_log *log, bool fenced)
{
	log->fenced = fenced;
	/* The fence is lifted, but the journal could not be marked clean. */
	if (!fenced && log->journal.super.state == WL_JOURNAL_IN_USE)
		set_failed(log);
}

/* Only the flusher changes the extents, so it may read them without the lock. */
static int use_file(struct wl_log *log)
{
	const struct wl_reserved_state *reserved = wl_reserved(log->base);

	return wl_journal_use_file(&log->journal, reserved->extents,
				   reserved->extent_count);
}

static int recover(struct wl_log *log, bool *changed)
{
	struct wl_journal *journal = &log->journal;
	struct wl_recovery report;
	int error;

	/* A bad first block must not keep the rest of a card from its user. */
	if (!has_device(log) && wl_journal_read_probes(journal))
		return 0;
	error = wl_journal_recover(
		journal, log->read_only ? WL_RECOVER_CHECK : WL_RECOVER,
		&report);
	*changed = report.blocks || report.fenced;
	if (!error && log->read_only && *changed) {
		wl_snprintf(
			journal->error, WL_ERROR_TEXT,
			"the journal is unrecovered and the table is read-only: run `wearless recover`");
		return -EROFS;
	}
	if (!error && report.kept)
		wl_notice(log->base, "the device was used without its journal",
			  "its newer blocks were kept, so check what it holds");
	return error;
}

WL_DROPS_LOCK int wl_log_recover(struct wl_log *log)
{
	bool changed = false;
	int error;

	WL_ASSERT_FLUSHER(log->base);
	/* What a failed journal holds is older than the data device. */
	if (log->fenced || log->failed ||
	    !(has_device(log) || log->needs_recovery))
		return 0;
	wl_unlock(&log->base->lock);
	error = recover(log, &changed);
	if (log->has_file)
		use_file(log);
	relock(log, error);
	log->needs_recovery = error != 0;
	if (changed)
		wl_log_reset_budget(log);
	if (!error)
		log->error[0] = '\0';
	if (changed)
		wl_cache_drop_clean(log->cache);
	return error;
}

void wl_log_need_recovery(struct wl_log *log)
{
	WL_ASSERT_FLUSHER(log->base);
	log->needs_recovery = true;
}

WL_DROPS_LOCK void wl_log_enable(struct wl_log *log, bool enabled)
{
	WL_ASSERT_FLUSHER(log->base);
	enabled &= !log->read_only;
	if (enabled && has_device(log) && !log->fenced && !log->failed)
		wl_log_call(log, wl_journal_bind);
	log->enabled = enabled;
}

static int start_over(struct wl_journal *journal)
{
	int error;

	wl_journal_skip_damage(journal);
	error = wl_journal_mark_clean(journal);
	return error || journal->extent_count ? error :
						wl_journal_bind(journal);
}

WL_DROPS_LOCK bool wl_log_retry(struct wl_log *log, bool now)
{
	WL_ASSERT_FLUSHER(log->base);
	if (!log->failed || log->fenced ||
	    (!now && wl_now_ms(log->base) < log->retry_at_ms))
		return log->failed;
	if (wl_log_call(log, start_over))
		return true;
	log->failed = false;
	log->error[0] = '\0';
	wl_notice(log->base, "the journal is in use again",
		  "it was empty meanwhile");
	return false;
}

WL_DROPS_LOCK int wl_log_open_file(struct wl_log *log)
{
	int error;

	WL_ASSERT(log->allocated && !log->fenced);
	wl_unlock(&log->base->lock);
	error = use_file(log);
	relock(log, 0);
	log->has_file = !error;
	wl_log_forget_forgone(log);
	if (error)
		wl_notice(log->base, "cannot use the file", log->journal.error);
	return error;
}

void wl_log_close_file(struct wl_log *log)
{
	WL_ASSERT(!log->fenced);
	wl_reserved_set_file(log->base, NULL, 0);
	if (!log->has_file)
		return;
	log->has_file = false;
	log->failed = false;
	log->retry_delay_ms = FIRST_RETRY_MS;
	log->error[0] = '\0';
}
