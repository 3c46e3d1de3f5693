// SPDX-License-Identifier: GPL-2.0
/* An engine's life: set-up, suspend and resume, settings and status. */
#include "internal.h"

#define MAX_LANES 16U

static void release_slot(void *context, u32 slot)
{
	struct wl_engine *engine = (struct wl_engine *)context;
	u32 buffer = engine->slot_buffers[slot];

	if (engine->journal && wl_ledger_forget(&engine->journal->ledger, slot))
		wl_revoke(engine, engine->dir.slots[slot].block);
	wl_write_once(engine->slot_buffers[slot], WL_NONE);
	wl_buffer_unpin(&engine->buffers, buffer);
}

static void trim_slot(void *context, u32 slot, u8 sectors)
{
	struct wl_engine *engine = (struct wl_engine *)context;

	wl_buffer_forget(&engine->buffers, engine->slot_buffers[slot], sectors);
}

static bool create_directory(struct wl_engine *engine,
			     const struct wl_engine_config *config)
{
	struct wl_dir_config dir = {
		.policy = config->policy,
		.capacity = config->capacity,
		.read_cost = config->read_cost,
		.write_cost = config->write_cost,
		.buckets_per_slot = 1,
		.settings = config->settings.dir,
		.hooks = { engine, wl_set_add, release_slot, trim_slot },
	};
	u32 slot;

	engine->slot_buffers = WL_ARRAY(&engine->arena, u32, dir.capacity);
	if (!engine->slot_buffers)
		return false;
	for (slot = 0; slot < dir.capacity; slot++)
		engine->slot_buffers[slot] = WL_NONE;
	return !wl_dir_init(&engine->dir, &dir);
}

static bool create_jobs(struct wl_engine *engine)
{
	struct wl_job *fills = WL_ARRAY(&engine->job_arena, struct wl_job,
					engine->spare_blocks);
	u32 index;

	/* One eviction may write a whole erase block. */
	wl_set_init(&engine->set,
		    engine->spare_blocks + engine->max_erase_blocks,
		    &engine->job_arena);
	if (engine->job_arena.failed)
		return false;
	for (index = 0; index < engine->spare_blocks; index++)
		wl_pool_put(&engine->fill_jobs, &fills[index].node);
	return true;
}

static bool create_journal(struct wl_engine *engine)
{
	struct wl_journalling *journal;

	if (!engine->disks.sectors[WL_JOURNAL_DEVICE])
		return true;
	journal = WL_ARRAY(&engine->arena, struct wl_journalling, 1);
	if (!journal || wl_journal_init(&journal->log, &engine->disks))
		return false;
	engine->journal = journal;
	wl_ledger_init(&journal->ledger, &engine->dir, &engine->arena);
	/* A commit leaves a copy for each slot and job at most. */
	journal->revoked = WL_ARRAY(&engine->arena, u64,
				    engine->dir.capacity + engine->set.size);
	return !engine->arena.failed;
}

struct wl_engine *wl_engine_create(const struct wl_engine_config *config)
{
	struct wl_arena arena = { NULL, 0, false };
	struct wl_engine *engine = WL_ARRAY(&arena, struct wl_engine, 1);

	if (!engine)
		return NULL;
	engine->arena = arena;
	engine->backend = config->backend;
	engine->context = config->disks.context;
	engine->disks = config->disks;
	engine->read_only = config->read_only;
	engine->spare_blocks =
		wl_max(config->spare_blocks, WL_MIN_SPARE_BLOCKS);
	engine->max_erase_blocks =
		wl_min(config->settings.dir.erase_blocks, config->capacity);
	engine->commit_ms = config->settings.commit_ms;
	engine->write_through = config->settings.write_through;
	engine->lockless_hits = !config->settings.dir.sequential_cutoff;
	engine->suspended = true;
	/* Its cache may hold writes from before our time. */
	engine->device_dirty = !config->read_only;
	wl_mutex_init(&engine->control);
	wl_mutex_init(&engine->lock);
	wl_condition_init(&engine->progress);
	engine->lane_count = wl_min(wl_cpu_count(), MAX_LANES);
	engine->lanes =
		WL_ARRAY(&engine->arena, struct wl_lane, engine->lane_count);

	if (create_directory(engine, config) && create_jobs(engine) &&
	    create_journal(engine) &&
	    wl_buffers_init(&engine->buffers,
			    config->capacity + engine->spare_blocks,
			    &engine->arena))
		return engine;
	wl_engine_destroy(engine);
	return NULL;
}

void wl_engine_stop(struct wl_engine *engine)
{
	wl_write_once(engine->lockless_hits, false);
	wl_rcu_synchronize();
}

void wl_engine_destroy(struct wl_engine *engine)
{
	if (engine->journal)
		wl_journal_destroy(&engine->journal->log);
	wl_buffers_destroy(&engine->buffers);
	wl_dir_destroy(&engine->dir);
	wl_arena_free(&engine->job_arena);
	wl_arena_free(&engine->arena);
}

void wl_engine_work(struct wl_engine *engine, enum wl_worker worker)
{
	if (worker == WL_PUMP)
		wl_pump(engine);
	else if (worker == WL_COPIER)
		wl_finish_fills(engine);
	else
		wl_sync_work(engine);
}

static void drop_clean(struct wl_engine *engine)
{
	struct wl_directory *dir = &engine->dir;
	u32 slot;

	wl_take_notes(engine);
	for (slot = 0; slot < dir->slots_used; slot++) {
		if (dir->slots[slot].valid && !dir->slots[slot].dirty)
			wl_dir_discard(dir,
				       wl_block_range(dir->slots[slot].block));
		wl_yield();
	}
	wl_wake(engine, WL_PUMP);
}

void wl_engine_drop_clean(struct wl_engine *engine)
{
	wl_begin_sync(engine);
	drop_clean(engine);
	wl_end_sync(engine);
}

static int start_caching(struct wl_engine *engine)
{
	bool replayed;
	int error = wl_open_journal(engine, &replayed);

	if (replayed)
		drop_clean(engine);
	if (!error) {
		wl_dir_advance_clock(&engine->dir,
				     wl_div(wl_now_ms(engine), 1000));
		wl_wake(engine, WL_SYNCER);
	}
	return error;
}

/* Leaves the data device complete by itself. */
static int stop_caching(struct wl_engine *engine, enum wl_cause cause)
{
	int error = wl_drain(engine, cause);

	return error ? error : wl_close_journal(engine);
}

int wl_engine_resume(struct wl_engine *engine)
{
	int error;

	wl_begin_sync(engine);
	error = start_caching(engine);
	if (!error)
		engine->suspended = false;
	wl_end_sync(engine);
	return error;
}

int wl_engine_suspend(struct wl_engine *engine)
{
	int error = 0;

	wl_begin_sync(engine);
	if (!engine->suspended)
		error = stop_caching(engine, WL_CAUSE_FINAL);
	engine->suspended = true;
	wl_end_sync(engine);
	return error;
}

int wl_engine_drain(struct wl_engine *engine, enum wl_cause cause)
{
	int error;

	wl_begin_sync(engine);
	error = engine->suspended ? -EBUSY : wl_drain(engine, cause);
	wl_end_sync(engine);
	return error;
}

/* Sets one of the two reasons to write through. */
static int switch_mode(struct wl_engine *engine, bool *reason, bool value,
		       enum wl_cause cause)
{
	bool changed = *reason != value;

	*reason = value;
	if (engine->suspended)
		return 0;
	if (wl_writes_through(engine))
		return stop_caching(engine, cause);
	return changed ? start_caching(engine) : 0;
}

int wl_engine_force_write_through(struct wl_engine *engine, bool forced)
{
	int error;

	wl_begin_sync(engine);
	error = switch_mode(engine, &engine->forced_through, forced,
			    WL_CAUSE_FINAL);
	wl_end_sync(engine);
	return error;
}

static int apply_settings(struct wl_engine *engine,
			  const struct wl_settings *settings)
{
	if (wl_min(settings->dir.erase_blocks, engine->dir.capacity) >
	    wl_max(engine->max_erase_blocks, 1))
		return -ERANGE;
	if (settings->commit_ms != engine->commit_ms &&
	    wl_has_uncommitted(engine) && wl_commit(engine))
		return -EIO;
	engine->commit_ms = settings->commit_ms;
	engine->dir.settings = settings->dir;
	/* Streams can be told only if every request is seen, in order. */
	wl_write_once(engine->lockless_hits, !settings->dir.sequential_cutoff);
	wl_wake(engine, WL_SYNCER);
	return switch_mode(engine, &engine->write_through,
			   settings->write_through, WL_CAUSE_SYNC);
}

int wl_engine_configure(struct wl_engine *engine,
			const struct wl_settings *settings)
{
	int error;

	wl_begin_sync(engine);
	error = apply_settings(engine, settings);
	wl_end_sync(engine);
	return error;
}

int wl_engine_set_policy(struct wl_engine *engine,
			 const struct wl_policy_spec *spec, u32 read_cost,
			 u32 write_cost)
{
	struct wl_policy_config config = { *spec, engine->dir.slots,
					   engine->dir.capacity, read_cost,
					   write_cost };
	/* Before any lock: reclaim may have to write through us. */
	struct wl_policy *policy = wl_policy_create(&config);

	if (!policy)
		return -ENOMEM;
	wl_lock(&engine->lock);
	wl_take_notes(engine);
	policy = wl_dir_swap_policy(&engine->dir, policy);
	wl_unlock(&engine->lock);
	wl_policy_destroy(policy);
	return 0;
}

void wl_engine_status(struct wl_engine *engine, struct wl_status *status)
{
	const struct wl_journalling *journal = engine->journal;
	const struct wl_directory *dir = &engine->dir;

	memset(status, 0, sizeof(*status));
	wl_lock(&engine->lock);
	wl_take_notes(engine);
	status->counters = dir->counters;
	status->settings.dir = dir->settings;
	status->settings.commit_ms = engine->commit_ms;
	status->settings.write_through = engine->write_through;
	status->policy = dir->policy->config;
	status->cached_blocks = dir->resident;
	status->dirty_blocks = (u64)dir->dirty + engine->set.used;
	status->failed_blocks = engine->set.failed;
	status->read_errors = wl_atomic_read(&engine->read_errors);
	status->write_errors = engine->write_errors;
	status->metadata_bytes = wl_dir_bytes(dir) + engine->arena.bytes;
	status->buffer_bytes = (u64)engine->spare_blocks * WL_BLOCK_BYTES +
			       engine->job_arena.bytes;
	if (journal) {
		status->buffer_bytes += journal->log.arena.bytes;
		status->journal_blocks = journal->log_blocks;
		status->journal_used_blocks = journal->used_blocks;
		status->uncommitted_flushes = journal->uncommitted;
		memcpy(status->error, journal->error, WL_ERROR_TEXT);
	}
	wl_unlock(&engine->lock);
}
