// SPDX-License-Identifier: GPL-2.0
/* Puts the layers together, and hands each call to the one that it is for. */
#include "life.h"

struct wl_engine {
	struct wl_requests *requests;
	struct wl_life *life;
	struct wl_round *round;
	struct wl_logbook *book;
	struct wl_paths paths;
	u32 spare_blocks;
	u64 round_bytes;
	bool read_only;
	struct wl_arena fixed; /* for I/O in flight, not for cached blocks */
	struct wl_arena arena;
	struct wl_store store;
	struct wl_host host;
};

static bool create_home(struct wl_engine *engine, struct wl_fencing *parts,
			const struct wl_engine_config *config)
{
	struct wl_home_config home = {
		.host = &engine->host,
		.store = &engine->store,
		.claims = wl_claims_create(&engine->fixed),
		.guard = wl_guard_create(&engine->host, &engine->fixed),
		.revocations = wl_revocations_create(&engine->fixed),
		.spare_blocks = config->spare_blocks,
		.erase_blocks = wl_min(config->settings.dir.erase_blocks,
				       config->capacity),
		.read_only = config->read_only,
	};

	parts->host = home.host;
	parts->store = home.store;
	parts->claims = home.claims;
	parts->guard = home.guard;
	parts->revocations = home.revocations;
	parts->home = wl_home_create(&home, &engine->fixed);
	return parts->home != NULL;
}

static bool create_contents(struct wl_engine *engine, struct wl_fencing *parts,
			    const struct wl_engine_config *config)
{
	struct wl_contents_parts below = { parts->host, parts->store,
					   parts->home, parts->revocations };

	parts->contents = wl_contents_create(&below, config, &engine->arena);
	engine->paths.contents = parts->contents;
	return parts->contents != NULL;
}

static bool create_durability(struct wl_engine *engine,
			      struct wl_fencing *parts,
			      const struct wl_engine_config *config)
{
	struct wl_logbook_parts below = { parts->host,	parts->store,
					  parts->guard, parts->revocations,
					  parts->home,	parts->contents };

	parts->book = wl_logbook_create(&below, config, &engine->fixed);
	engine->book = parts->book;
	if (engine->book)
		engine->round = wl_round_create(parts, &engine->fixed);
	if (engine->round)
		engine->paths.durability = wl_durability_create(
			parts, engine->round, &engine->fixed);
	return engine->paths.durability != NULL;
}

static bool create_requests(struct wl_engine *engine,
			    const struct wl_fencing *parts,
			    const struct wl_engine_config *config)
{
	struct wl_paths *paths = &engine->paths;
	struct wl_arena *fixed = &engine->fixed;

	paths->host = parts->host;
	paths->store = parts->store;
	paths->claims = parts->claims;
	paths->guard = parts->guard;
	paths->home = parts->home;
	paths->hits = wl_hits_create(paths->host, paths->store, paths->contents,
				     fixed);
	paths->syncer = wl_syncer_create(paths->host, paths->home, paths->hits,
					 paths->durability, fixed);
	paths->fills = wl_fills_create(paths->host, paths->store, paths->guard,
				       config->spare_blocks, fixed);
	paths->overlays = wl_overlays_create(paths->host, paths->store,
					     paths->contents, fixed);
	engine->requests = wl_requests_create(paths, fixed);
	engine->life = wl_life_create(paths, engine->book, engine->requests,
				      config, fixed);
	return !fixed->failed;
}

/* Before any lock: reclaim may have to write through us. */
static int equip_journal(struct wl_engine *engine)
{
	u64 bytes = 0;
	int error = wl_round_equip(engine->round, &bytes);

	wl_lock(&engine->host.lock);
	engine->round_bytes = bytes;
	wl_unlock(&engine->host.lock);
	return error ? error : wl_logbook_equip(engine->book);
}

static bool create_layers(struct wl_engine *engine,
			  const struct wl_engine_config *config)
{
	struct wl_fencing parts;

	return create_home(engine, &parts, config) &&
	       create_contents(engine, &parts, config) &&
	       create_durability(engine, &parts, config) &&
	       create_requests(engine, &parts, config) &&
	       wl_store_init(&engine->store,
			     config->capacity + config->spare_blocks,
			     config->assumed_ratio, &engine->arena) &&
	       (!config->disks.sectors[WL_JOURNAL_DEVICE] ||
		!equip_journal(engine));
}

struct wl_engine *wl_engine_create(const struct wl_engine_config *wanted)
{
	struct wl_arena fixed = { NULL, 0, false };
	struct wl_engine *engine = WL_ARRAY(&fixed, struct wl_engine, 1);
	struct wl_engine_config config = *wanted;

	if (!engine)
		return NULL;
	config.spare_blocks = wl_max(config.spare_blocks, WL_MIN_SPARE_BLOCKS);
	engine->fixed = fixed;
	engine->spare_blocks = config.spare_blocks;
	engine->read_only = config.read_only;
	engine->host.backend = config.backend;
	engine->host.context = config.disks.context;
	engine->host.disks = config.disks;
	wl_mutex_init(&engine->host.lock);
	wl_condition_init(&engine->host.progress);
	if (create_layers(engine, &config))
		return engine;
	wl_engine_destroy(engine);
	return NULL;
}

void wl_engine_stop(struct wl_engine *engine)
{
	wl_hits_allow(engine->paths.hits, false);
}

void wl_engine_destroy(struct wl_engine *engine)
{
	struct wl_arena fixed = engine->fixed;

	if (engine->round)
		wl_round_destroy(engine->round);
	if (engine->book)
		wl_logbook_destroy(engine->book);
	if (engine->paths.contents)
		wl_contents_destroy(engine->paths.contents);
	wl_store_destroy(&engine->store);
	wl_arena_free(&engine->arena);
	wl_arena_free(&fixed);
}

void wl_engine_submit(struct wl_engine *engine, struct wl_request *request)
{
	wl_requests_submit(engine->requests, request);
}

struct wl_job *wl_io_piece(const struct wl_engine *engine,
			   const struct wl_job *job, struct wl_piece *piece)
{
	*piece = wl_buffer_piece(&engine->store, job->buffer, job->block,
				 job->moving);
	return job->next_piece;
}

void wl_engine_io_done(struct wl_engine *engine, struct wl_job *first,
		       int error)
{
	first->error = error;
	wl_requests_io_done(engine->requests, first);
}

void wl_engine_passed(struct wl_engine *engine, struct wl_request *request,
		      int error)
{
	request->error = error;
	wl_requests_passed(engine->requests, request);
}

void wl_engine_work(struct wl_engine *engine, enum wl_worker worker)
{
	if (worker == WL_PUMP)
		wl_requests_pump(engine->requests);
	else if (worker == WL_COPIER)
		wl_requests_copy(engine->requests);
	else
		wl_syncer_work(engine->paths.syncer);
}

int wl_engine_resume(struct wl_engine *engine)
{
	return wl_life_handle(engine->life, WL_RESUME);
}

int wl_engine_suspend(struct wl_engine *engine)
{
	return wl_life_handle(engine->life, WL_SUSPEND);
}

int wl_engine_force_write_through(struct wl_engine *engine, bool forced)
{
	return wl_life_handle(engine->life, forced ? WL_HALT : WL_GO_ON);
}

int wl_engine_drain(struct wl_engine *engine, enum wl_cause cause)
{
	return wl_life_drain(engine->life, cause);
}

void wl_engine_drop_clean(struct wl_engine *engine)
{
	wl_life_drop_clean(engine->life);
}

void wl_engine_bypass(struct wl_engine *engine, bool on)
{
	wl_life_bypass(engine->life, on);
}

int wl_engine_configure(struct wl_engine *engine,
			const struct wl_settings *settings)
{
	return wl_life_configure(engine->life, settings);
}

int wl_engine_add_journal(struct wl_engine *engine,
			  const struct wl_extent *extents, u32 count)
{
	int error;

	if (engine->host.disks.sectors[WL_JOURNAL_DEVICE])
		return -EEXIST;
	if (engine->read_only)
		return -EROFS;
	if (!count || count > WL_MAX_EXTENTS)
		return -EINVAL;
	error = equip_journal(engine);
	return error ? error : wl_life_use_file(engine->life, extents, count);
}

int wl_engine_remove_journal(struct wl_engine *engine)
{
	if (engine->host.disks.sectors[WL_JOURNAL_DEVICE])
		return -EEXIST;
	return wl_life_use_file(engine->life, NULL, 0);
}

int wl_engine_set_policy(struct wl_engine *engine,
			 const struct wl_policy_spec *spec, u32 read_cost,
			 u32 write_cost)
{
	const struct wl_directory *dir =
		wl_contents_dir(engine->paths.contents);
	struct wl_policy_config config = { *spec, dir->slots, dir->capacity,
					   read_cost, write_cost };
	/* Before any lock: reclaim may have to write through us. */
	struct wl_policy *policy = wl_policy_create(&config);

	if (!policy)
		return -ENOMEM;
	wl_lock(&engine->host.lock);
	wl_hits_take_notes(engine->paths.hits);
	policy = wl_contents_swap_policy(engine->paths.contents, policy);
	wl_unlock(&engine->host.lock);
	wl_policy_destroy(policy);
	return 0;
}

void wl_engine_status(struct wl_engine *engine, struct wl_status *status)
{
	const struct wl_paths *paths = &engine->paths;
	const struct wl_directory *dir = wl_contents_dir(paths->contents);
	struct wl_home_tally home;

	memset(status, 0, sizeof(*status));
	wl_lock(&engine->host.lock);
	wl_hits_take_notes(paths->hits);
	home = wl_home_count(paths->home);
	status->counters = dir->counters;
	status->settings = wl_life_settings(engine->life);
	status->policy = dir->policy->config;
	status->cached_blocks = dir->resident;
	status->dirty_blocks = (u64)dir->dirty + home.used - home.written;
	status->failed_blocks = home.failed;
	status->read_errors = wl_fills_errors(paths->fills);
	status->write_errors = home.write_errors;
	status->failed_writes = home.failed_writes;
	status->lost_blocks = home.lost_blocks;
	status->metadata_bytes = wl_dir_bytes(dir) + engine->arena.bytes;
	status->buffer_bytes = (u64)engine->spare_blocks * WL_BLOCK_BYTES +
			       engine->fixed.bytes + engine->round_bytes;
	status->uncommitted_flushes =
		wl_durability_uncommitted(paths->durability);
	wl_logbook_status(engine->book, status);
	wl_unlock(&engine->host.lock);
}
