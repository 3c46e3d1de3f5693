// SPDX-License-Identifier: GPL-2.0
/* Creates the layers, and hands each call of the back end to the one that it is for. */
#include "internal.h"

static bool create_layers(struct wl_engine *engine,
			  const struct wl_engine_config *config)
{
	struct wl_base *base = &engine->base;

	if (wl_base_init(base, config))
		engine->wb = wl_writeback_create(base, config);
	if (engine->wb)
		engine->cache = wl_cache_create(base, engine->wb, config);
	if (engine->cache)
		engine->log =
			wl_log_create(base, engine->wb, engine->cache, config);
	if (engine->log)
		engine->flusher = wl_flusher_create(base, engine->wb,
						    engine->cache, engine->log,
						    &config->settings);
	if (engine->flusher)
		engine->io = wl_io_create(base, engine->wb, engine->cache,
					  engine->log, engine->flusher);
	return engine->io && (!config->disks.sectors[WL_JOURNAL_DEVICE] ||
			      !wl_log_allocate(engine->log));
}

struct wl_engine *wl_engine_create(const struct wl_engine_config *config)
{
	struct wl_arena arena = { NULL, 0, false };
	struct wl_engine *engine = WL_ARRAY(&arena, struct wl_engine, 1);

	if (!engine)
		return NULL;
	engine->arena = arena;
	engine->settings = config->settings;
	engine->max_erase_blocks =
		wl_min(config->settings.dir.erase_blocks, config->capacity);
	engine->cold_memory = config->cold_memory;
	engine->read_only = config->read_only;
	if (create_layers(engine, config))
		return engine;
	wl_engine_destroy(engine);
	return NULL;
}

/* The grace period also waits for completions that are still waking a worker. */
void wl_engine_stop(struct wl_engine *engine)
{
	wl_cache_allow_hits(engine->cache, false);
}

void wl_engine_destroy(struct wl_engine *engine)
{
	struct wl_arena arena = engine->arena;

	if (engine->log)
		wl_log_destroy(engine->log);
	if (engine->cache)
		wl_cache_destroy(engine->cache);
	wl_base_destroy(&engine->base);
	wl_arena_free(&arena);
}

void wl_engine_submit(struct wl_engine *engine, struct wl_request *request)
{
	wl_io_submit(engine->io, request);
}

struct wl_job *wl_io_piece(const struct wl_engine *engine,
			   const struct wl_job *job, struct wl_piece *piece)
{
	*piece = wl_buffer_piece(&engine->base, job->buffer, job->block,
				 job->sectors);
	return job->next_piece;
}

void wl_engine_io_done(struct wl_engine *engine, struct wl_job *first,
		       int error)
{
	first->error = error;
	wl_io_transfer_ended(engine->io, first);
}

void wl_engine_passed(struct wl_engine *engine, struct wl_request *request,
		      int error)
{
	request->error = error;
	wl_io_bypass_ended(engine->io, request);
}

void wl_engine_work(struct wl_engine *engine, enum wl_worker worker)
{
	if (worker == WL_FLUSHER)
		wl_flusher_work(engine->flusher);
	else
		wl_io_work(engine->io, worker);
}

int wl_engine_set_policy(struct wl_engine *engine,
			 const struct wl_policy_spec *spec, u32 read_cost,
			 u32 write_cost)
{
	const struct wl_directory *dir =
		&wl_cache_get_state(engine->cache)->dir;
	struct wl_policy_config config = { *spec, dir->slots, dir->capacity,
					   read_cost, write_cost };
	/* Before any lock: reclaim may have to write through the cache. */
	struct wl_policy *policy = wl_policy_create(&config);

	if (!policy)
		return -ENOMEM;
	wl_lock(&engine->base.lock);
	policy = wl_cache_swap_policy(engine->cache, policy);
	wl_unlock(&engine->base.lock);
	wl_policy_destroy(policy);
	return 0;
}

bool wl_engine_has_unflushed(struct wl_engine *engine)
{
	const struct wl_cache_state *cache = wl_cache_get_state(engine->cache);
	bool any;

	wl_lock(&engine->base.lock);
	any = cache->dir.dirty != cache->current_copies ||
	      wl_writeback_get_stats(engine->wb).used ||
	      engine->base.has_parked;
	wl_unlock(&engine->base.lock);
	return any;
}

static void add_cold_status(const struct wl_engine *engine,
			    struct wl_status *status)
{
	struct wl_compressed_usage usage =
		wl_compressed_get_usage(&engine->base);
	u64 for_slots = (u64)engine->cold_memory * WL_BLOCK_BYTES - usage.bytes;

	status->cold_memory = engine->cold_memory;
	status->cold_blocks = wl_cache_get_state(engine->cache)->dir.cold;
	status->cold_bytes = usage.used_bytes;
	status->buffer_bytes += wl_compressed_codec_bytes(&engine->base);
	status->metadata_bytes -= wl_min64(for_slots, status->metadata_bytes);
}

void wl_engine_status(struct wl_engine *engine, struct wl_status *status)
{
	const struct wl_directory *dir =
		&wl_cache_get_state(engine->cache)->dir;
	struct wl_base *base = &engine->base;
	struct wl_writeback_stats wb;

	memset(status, 0, sizeof(*status));
	wl_lock(&base->lock);
	wl_cache_apply_hits(engine->cache);
	wb = wl_writeback_get_stats(engine->wb);
	status->counters = dir->counters;
	status->settings = engine->settings;
	status->policy = dir->policy->config;
	status->cached_blocks = dir->resident + dir->cold;
	status->dirty_blocks = (u64)dir->dirty + wb.used - wb.written;
	status->failed_blocks = wb.failed;
	status->read_errors = wl_io_read_errors(engine->io);
	status->write_errors = wb.write_errors;
	status->failed_writes = wb.failed_writes;
	status->lost_blocks = wb.lost_blocks;
	status->metadata_bytes = wl_dir_bytes(dir) + base->metadata.bytes;
	status->buffer_bytes = (u64)base->spare_buffers * WL_BLOCK_BYTES +
			       base->fixed.bytes + engine->arena.bytes;
	status->uncommitted_flushes =
		wl_flusher_get_stats(engine->flusher).uncommitted;
	status->wear = base->wear;
	status->dirty_pages = wl_cache_get_state(engine->cache)->dirty_pages;
	wl_log_status(engine->log, status);
	add_cold_status(engine, status);
	wl_unlock(&base->lock);
}
