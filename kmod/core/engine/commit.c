// SPDX-License-Identifier: GPL-2.0
/*
 * The engine's use of the journal. A commit freezes the cache's contents and
 * logs them as of one moment: what went home is durable there and its copies
 * are revoked; every other change is copied to the log.
 *
 * While an acknowledged flush awaits its commit, nothing newer may go home. So
 * evicted blocks are held, and the next commit is kept small enough to fit.
 */
#include "internal.h"

bool wl_commit_has_room(const struct wl_engine *engine, u32 more_blocks)
{
	const struct wl_journalling *journal = engine->journal;

	/* Any copy may have to be revoked by then. */
	return wl_commit_fits(journal->log_blocks,
			      (u64)wl_ledger_changed(&journal->ledger) +
				      engine->set.held + more_blocks,
			      (u64)journal->ledger.copies + engine->set.logged +
				      journal->revoked_count);
}

enum wl_verdict wl_await_commit(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;

	if (journal->failed)
		return WL_HOPELESS;
	if (!journal->commit_wanted)
		wl_wake(engine, WL_SYNCER);
	journal->commit_wanted = true;
	return WL_BLOCKED;
}

void wl_revoke(struct wl_engine *engine, u64 block)
{
	engine->journal->revoked[engine->journal->revoked_count++] = block;
}

/* Retakes the lock after calls to the log, and shows what they did. */
static int relock(struct wl_engine *engine, int error)
{
	struct wl_journalling *journal = engine->journal;
	struct wl_journal *log = &journal->log;

	wl_lock(&engine->lock);
	if (log->blocks_written) {
		wl_count_writes(&engine->dir.counters, WL_CAUSE_JOURNAL,
				log->blocks_written);
		engine->backend->wrote(engine->context, 0,
				       (u32)log->blocks_written,
				       WL_CAUSE_JOURNAL);
		log->blocks_written = 0;
	}
	journal->log_blocks = log->super.log_blocks;
	journal->used_blocks = log->head.position - log->super.tail.position;
	if (error) {
		engine->write_errors++;
		memcpy(journal->error, log->error, WL_ERROR_TEXT);
	}
	return error;
}

static int call_log(struct wl_engine *engine, int (*call)(struct wl_journal *))
{
	wl_unlock(&engine->lock);
	return relock(engine, call(&engine->journal->log));
}

/* Being frozen keeps the buffer in place while the lock is away. */
static int log_buffer(struct wl_engine *engine, u64 block, u8 sectors,
		      u32 buffer)
{
	while (wl_buffer_blocks(engine, buffer))
		wl_wait(&engine->progress, &engine->lock);
	wl_unlock(&engine->lock);
	return relock(engine,
		      wl_journal_add(&engine->journal->log, block, sectors,
				     engine->buffers.data[buffer]));
}

static int log_revocations(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;
	int error;
	u32 index;

	wl_unlock(&engine->lock);
	error = wl_journal_begin(&journal->log);
	for (index = 0; index < journal->revoked_count && !error; index++)
		error = wl_journal_add(&journal->log, journal->revoked[index],
				       0, NULL);
	return relock(engine, error);
}

/* By now the set has only held jobs, and they are older than the slots. */
static int log_changes(struct wl_engine *engine)
{
	const struct wl_directory *dir = &engine->dir;
	int error = log_revocations(engine);
	const struct wl_job *job = NULL;
	u32 slot = WL_NONE;

	while (!error && (job = wl_set_next(&engine->set, job)))
		if (job->sectors)
			error = log_buffer(engine, job->block, job->sectors,
					   job->buffer);
	while (!error &&
	       (slot = wl_dir_next_dirty(dir, WL_DUE, slot)) != WL_NONE)
		error = log_buffer(engine, dir->slots[slot].block,
				   dir->slots[slot].dirty,
				   engine->slot_buffers[slot]);
	return error ? error : call_log(engine, wl_journal_end);
}

static void note_committed(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;
	struct wl_job *job = NULL;

	while ((job = wl_set_next(&engine->set, job))) {
		if (job->sectors && !job->logged) {
			job->logged = true;
			engine->set.logged++;
		}
	}
	wl_ledger_committed(&journal->ledger);
	journal->revoked_count = 0;
	journal->uncommitted = 0;
	wl_set_release_held(engine);
}

static int commit_frozen(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;
	int error = 0;

	while (engine->range_count)
		wl_sync_wait(engine);
	wl_set_retry(engine);
	wl_dir_make_due(&engine->dir, WL_AGEING);
	/* Too much for the log goes straight home, and is written only once. */
	if (!journal->uncommitted && !wl_commit_has_room(engine, 0))
		error = wl_write_due(engine, WL_CAUSE_SYNC);
	if (!error)
		error = wl_make_durable(engine);
	/* A failed commit may have reached the disk, so it must be replaced. */
	if (!error &&
	    (wl_has_due(engine) || engine->set.held || journal->revoked_count ||
	     journal->log.commit_failed || journal->log.super_stale))
		error = log_changes(engine);
	if (!error)
		note_committed(engine);
	return error;
}

/* Frees the older generation once the younger is full. Requests go on. */
static int checkpoint(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;
	const struct wl_journal *log = &journal->log;
	int error;

	if (!wl_generation_full(journal->log_blocks,
				log->head.position - log->middle.position))
		return 0;
	wl_set_retry(engine);
	wl_ledger_make_due(&journal->ledger, false);
	error = wl_write_due(engine, WL_CAUSE_CHECKPOINT);
	if (!error)
		error = wl_make_durable(engine);
	if (!error)
		error = call_log(engine, wl_journal_drop_generation);
	if (!error)
		wl_ledger_next_generation(&journal->ledger);
	return error;
}

int wl_commit(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;
	/* Has work to do only if the checkpoint below failed last time. */
	int error = checkpoint(engine);

	if (!error) {
		engine->frozen = true;
		error = commit_frozen(engine);
		engine->frozen = false;
	}
	journal->commit_wanted = false;
	journal->failed = error != 0;
	if (engine->parked.first || engine->set.queued)
		wl_wake(engine, WL_PUMP);
	if (!error && checkpoint(engine))
		journal->failed = true;
	if (!journal->failed)
		journal->error[0] = '\0';
	return error;
}

static int recover(struct wl_engine *engine, bool *replayed)
{
	struct wl_journal *log = &engine->journal->log;
	struct wl_recovery report;
	int error = wl_journal_recover(
		log, engine->read_only ? WL_RECOVER_CHECK : WL_RECOVER,
		&report);

	*replayed = report.blocks != 0;
	if (error || !engine->read_only || !report.blocks)
		return error;
	wl_snprintf(
		log->error, WL_ERROR_TEXT,
		"the journal is unrecovered and the table is read-only: run `wearless recover`");
	return -EROFS;
}

/* Recovers the journal, and opens it if flushes are to use it. */
int wl_open_journal(struct wl_engine *engine, bool *replayed)
{
	struct wl_journalling *journal = engine->journal;
	bool wanted = !engine->read_only && !wl_writes_through(engine);
	int error;

	*replayed = false;
	if (!journal || journal->open)
		return 0;
	wl_unlock(&engine->lock);
	error = recover(engine, replayed);
	if (!error && wanted)
		error = wl_journal_open(
			&journal->log, engine->dir.capacity + engine->set.size);
	if (relock(engine, error))
		return error;
	journal->open = wanted;
	journal->error[0] = '\0';
	if (wanted)
		wl_take_witness(engine);
	return 0;
}

/* After a drain, with writes stopped or written through. */
int wl_close_journal(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;
	int error;

	if (!wl_journal_is_open(engine))
		return 0;
	error = call_log(engine, wl_journal_close);
	journal->failed = error != 0;
	if (error)
		return error;
	journal->open = false;
	journal->witnessed = false;
	journal->withdrawal_wanted = false;
	wl_wake(engine, WL_PUMP);
	return 0;
}

/* If a write to @range has to wait for the witness to go, asks for that. */
bool wl_witness_blocks(struct wl_engine *engine, struct wl_range range)
{
	struct wl_journalling *journal = engine->journal;

	if (!journal || !journal->witnessed || !wl_range_has_witness(range))
		return false;
	if (!journal->withdrawal_wanted) {
		journal->withdrawal_wanted = true;
		wl_wake(engine, WL_SYNCER);
		wl_wake_all(&engine->progress);
	}
	return true;
}

static bool witness_is_changing(const struct wl_engine *engine)
{
	const struct wl_job *job = NULL;
	u32 index;

	for (index = 0; index < engine->range_count; index++)
		if (wl_range_has_witness(engine->ranges[index]->range))
			return true;
	while ((job = wl_set_next(&engine->set, job)))
		if (wl_range_has_witness(wl_block_range(job->block)))
			return true;
	return false;
}

void wl_take_witness(struct wl_engine *engine)
{
	if (witness_is_changing(engine))
		return;
	engine->journal->witnessed = true;
	engine->journal->witnessed_at_ms = wl_now_ms(engine);
	call_log(engine, wl_journal_take_witness);
}

/*
 * Goes on even if the superblock cannot be written. The worst that follows is
 * a recovery that asks for --force, which is better than data stuck in RAM.
 */
void wl_withdraw_witness(struct wl_engine *engine)
{
	call_log(engine, wl_journal_withdraw_witness);
	engine->journal->witnessed = false;
	engine->journal->withdrawal_wanted = false;
	wl_wake(engine, WL_PUMP);
}
