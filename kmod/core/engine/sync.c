// SPDX-License-Identifier: GPL-2.0
/*
 * Flushes, ageing and drains. They run one at a time under @control, as plain
 * blocking code, while requests go on. Each ends in bounded time, because it
 * waits only for what was dirty when it began.
 */
#include "internal.h"

#define SECOND_MS 1000U

void wl_begin_sync(struct wl_engine *engine)
{
	wl_lock(&engine->control);
	wl_lock(&engine->lock);
	engine->syncing = true;
}

void wl_end_sync(struct wl_engine *engine)
{
	engine->syncing = false;
	wl_wake_all(&engine->progress);
	wl_unlock(&engine->lock);
	wl_unlock(&engine->control);
}

/* Helps things along, or waits for the pump. The caller looks again. */
void wl_sync_wait(struct wl_engine *engine)
{
	if (wl_issue_writes(engine))
		return;
	if (engine->journal && engine->journal->withdrawal_wanted)
		wl_withdraw_witness(engine);
	else
		wl_wait(&engine->progress, &engine->lock);
}

/* Moves all due blocks into the write-behind set. */
int wl_write_due(struct wl_engine *engine, enum wl_cause cause)
{
	engine->feeding = true;
	engine->feed_cause = cause;
	for (;;) {
		wl_feed_due(engine);
		if (!wl_has_due(engine) ||
		    engine->set.failed == engine->set.size)
			break;
		wl_sync_wait(engine);
	}
	engine->feeding = false;
	return wl_has_due(engine) ? -EIO : 0;
}

/* Waits for the jobs that exist now, except the held ones. */
static int settle(struct wl_engine *engine)
{
	struct wl_range device = { 0, engine->disks.sectors[WL_DATA_DEVICE] };
	u64 sequence = engine->set.next_sequence;
	enum wl_set_state state;

	while ((state = wl_set_state(&engine->set, device, sequence)) ==
	       WL_SET_BUSY)
		wl_sync_wait(engine);
	return state == WL_SET_FAILED ? -EIO : 0;
}

static int flush_device(struct wl_engine *engine)
{
	int error;

	if (!engine->device_dirty)
		return 0;
	engine->device_dirty = false;
	wl_unlock(&engine->lock);
	error = engine->disks.flush(engine->context, WL_DATA_DEVICE);
	wl_lock(&engine->lock);
	if (error) {
		engine->device_dirty = true;
		engine->write_errors++;
	}
	return error;
}

/* Gets the write-behind set past the device's own cache, as far as it can. */
int wl_make_durable(struct wl_engine *engine)
{
	int error = settle(engine);
	int flush_error = flush_device(engine);

	return error ? error : flush_error;
}

static int write_everything_home(struct wl_engine *engine, enum wl_cause cause)
{
	int error;
	int durable_error;

	wl_set_retry(engine);
	if (engine->journal)
		wl_ledger_make_due(&engine->journal->ledger, true);
	else
		wl_dir_make_due(&engine->dir, WL_AGEING);
	error = wl_write_due(engine, cause);
	durable_error = wl_make_durable(engine);
	return error ? error : durable_error;
}

int wl_drain(struct wl_engine *engine, enum wl_cause cause)
{
	int error;

	/*
	 * If that commit fails, RAM has the only copy. Getting it home then
	 * matters more than the order in which it arrives.
	 */
	if (wl_has_uncommitted(engine) && wl_commit(engine)) {
		engine->journal->uncommitted = 0;
		wl_set_release_held(engine);
		wl_wake(engine, WL_PUMP);
	}
	error = write_everything_home(engine, cause);
	/* Until they are revoked, recovery would bring older copies back. */
	if (!error && wl_journal_is_open(engine) &&
	    (engine->journal->revoked_count || engine->journal->failed))
		error = wl_commit(engine);
	return error;
}

static bool nothing_to_flush(const struct wl_engine *engine)
{
	const struct wl_journalling *journal = engine->journal;

	if (engine->set.used || engine->device_dirty)
		return false;
	if (!wl_journal_is_open(engine))
		return !engine->dir.dirty;
	return !wl_ledger_changed(&journal->ledger) &&
	       !journal->revoked_count && !journal->failed;
}

/* Whether a flush may be acknowledged now. Nobody may be syncing. */
static bool acknowledge_at_once(struct wl_engine *engine)
{
	struct wl_journalling *journal = engine->journal;

	if (nothing_to_flush(engine))
		return true;
	if (!wl_journal_is_open(engine) || !engine->commit_ms ||
	    wl_writes_through(engine) || journal->failed ||
	    engine->set.failed || !wl_commit_has_room(engine, 0))
		return false;
	if (!journal->uncommitted++) {
		journal->uncommitted_at_ms = wl_now_ms(engine);
		wl_wake(engine, WL_SYNCER);
	}
	return true;
}

void wl_queue_flush(struct wl_engine *engine, struct wl_request *request)
{
	bool done;

	wl_lock(&engine->lock);
	done = !engine->syncing && acknowledge_at_once(engine);
	if (!done) {
		engine->waiting++;
		wl_enqueue(&engine->flushes, request);
		wl_wake(engine, WL_SYNCER);
	}
	wl_unlock(&engine->lock);
	if (done)
		engine->backend->complete(engine->context, request);
}

/* One round of write-back serves every flush that waits. */
static void serve_flushes(struct wl_engine *engine)
{
	struct wl_queue flushes = wl_take_queue(&engine->flushes);
	struct wl_request *request;
	u32 count = 0;
	int error = 0;

	if (!flushes.first)
		return;
	if (!acknowledge_at_once(engine))
		error = wl_journal_is_open(engine) ?
				wl_commit(engine) :
				write_everything_home(engine, WL_CAUSE_SYNC);
	wl_unlock(&engine->lock);
	for (; (request = wl_dequeue(&flushes)); count++) {
		request->error = error;
		engine->backend->complete(engine->context, request);
	}
	wl_lock(&engine->lock);
	engine->waiting -= count;
}

/* Half the window is left for the commit itself. */
static u64 commit_deadline(const struct wl_engine *engine)
{
	return engine->journal->uncommitted_at_ms + engine->commit_ms / 2;
}

static void write_aged(struct wl_engine *engine, u64 now)
{
	wl_dir_advance_clock(&engine->dir, wl_div(now, SECOND_MS));
	if (!engine->dir.settings.max_dirty_age || !wl_has_due(engine))
		return;
	if (wl_has_uncommitted(engine)) {
		wl_commit(engine);
		return;
	}
	wl_write_due(engine, WL_CAUSE_AGE);
	if (wl_journal_is_open(engine) &&
	    (engine->set.logged || engine->journal->revoked_count))
		wl_commit(engine);
}

static void tend_journal(struct wl_engine *engine, u64 now)
{
	struct wl_journalling *journal = engine->journal;

	if (journal->uncommitted &&
	    (journal->commit_wanted || now >= commit_deadline(engine)))
		wl_commit(engine);
	if (journal->withdrawal_wanted)
		wl_withdraw_witness(engine);
	else if (!journal->witnessed &&
		 now >= journal->witnessed_at_ms + SECOND_MS)
		wl_take_witness(engine);
}

static void set_alarm(struct wl_engine *engine)
{
	u64 now = wl_now_ms(engine);
	u64 alarm = (wl_div(now, SECOND_MS) + 1) * SECOND_MS;

	if (wl_has_uncommitted(engine) && !engine->journal->failed)
		alarm = wl_min64(alarm, wl_max64(commit_deadline(engine), now));
	else if (!engine->dir.settings.max_dirty_age && !engine->set.failed &&
		 !wl_journal_is_open(engine))
		return;
	engine->backend->wake(engine->context, WL_SYNCER, (u32)(alarm - now));
}

void wl_sync_work(struct wl_engine *engine)
{
	wl_begin_sync(engine);
	if (!engine->suspended) {
		u64 now;

		serve_flushes(engine);
		now = wl_now_ms(engine);
		if (engine->set.failed && now >= engine->retry_at_ms) {
			wl_set_retry(engine);
			settle(engine);
		}
		write_aged(engine, now);
		if (wl_journal_is_open(engine))
			tend_journal(engine, now);
		wl_issue_writes(engine);
		set_alarm(engine);
	}
	wl_end_sync(engine);
}
