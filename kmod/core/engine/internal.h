/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The engine's state, and the calls between its parts. Unless a comment says
 * otherwise, a field belongs to @lock and a function is called with it held.
 * Lock order: @control, then @lock. No holder of @lock waits for I/O.
 */
#ifndef WEARLESS_ENGINE_INTERNAL_H
#define WEARLESS_ENGINE_INTERNAL_H

#include <wearless/engine.h>
#include <wearless/ledger.h>

#include "buffers.h"

#define WL_BATCH 16U /* blocks copied for each hold of the lock */
#define WL_MAX_RANGES 16U
#define WL_LANE_NOTES 128U

/*
 * One block on its way to or from the data device. Write jobs make up the
 * write-behind set; those of one block are written in the order of their birth.
 */
struct wl_job {
	struct wl_node node; /* among the free, or the completed transfers */
	struct wl_job *next_piece;
	struct wl_request *owner; /* waits for this job */
	u64 block;
	u64 sequence;
	u32 buffer;
	u32 source; /* fill: a buffer with newer sectors; write: the follower */
	u32 hash_next;
	int error;
	u8 sectors; /* fill: to take from @source; write: still to be written */
	u8 moving; /* the sectors of the transfer */
	bool write; /* no bit-field: completions read it without the lock */
	bool fua : 1;
	bool behind : 1; /* an older job has the same block */
	bool held : 1; /* may not go home before the next commit */
	bool failed : 1;
	bool started : 1; /* queued or in flight */
	bool logged : 1; /* the journal has a copy, to be revoked afterwards */
	bool fed : 1; /* counts against the share of bulk write-back */
};

struct wl_write_set {
	struct wl_job *jobs;
	u32 size;
	u32 *buckets; /* index + 1; the newest job of a block comes first */
	struct wl_link *by_age;
	struct wl_link *queue; /* jobs that wait only for their turn */
	struct wl_node *free_jobs;
	u64 next_sequence;
	u64 queued_at_ms;
	u32 used;
	u32 queued;
	u32 held;
	u32 failed;
	u32 logged;
	u32 fed;
	u32 owned;
};

struct wl_note {
	u32 slot;
	u32 block_tag;
};

/* One CPU's read hits that the policy has not seen yet. */
struct __attribute__((aligned(64))) wl_lane {
	wl_atomic busy; /* held by the one task that adds notes */
	wl_atomic added;
	wl_atomic taken;
	u32 unordered; /* hits left that need not keep their order */
	struct wl_note notes[WL_LANE_NOTES];
};

struct wl_queue {
	struct wl_node *first;
	struct wl_node *last;
};

struct wl_journalling {
	struct wl_journal log; /* belongs to @control */
	struct wl_ledger ledger;
	u64 *revoked; /* blocks that went home since the last commit */
	u32 revoked_count;
	bool open;
	bool failed; /* the last commit or checkpoint did */
	bool commit_wanted;
	bool witnessed; /* the witness blocks may not be written */
	bool withdrawal_wanted;
	u64 witnessed_at_ms;
	u64 uncommitted; /* flushes acknowledged early */
	u64 uncommitted_at_ms;
	u64 log_blocks;
	u64 used_blocks;
	char error[WL_ERROR_TEXT];
};

struct wl_engine {
	/* Read without a lock, and rarely or never written. */
	const struct wl_backend *backend;
	void *context;
	struct wl_disks disks;
	struct wl_lane *lanes;
	u32 lane_count;
	u32 noting_lane;
	u32 spare_blocks;
	bool lockless_hits; /* readers see it under RCU */
	bool read_only;
	u32 *slot_buffers;
	struct wl_buffers buffers;
	struct wl_directory dir;

	/* Stacks that any context may push to. */
	struct wl_node *finished_writes;
	struct wl_node *finished_fills;
	struct wl_node *passed_requests;
	struct wl_pool fill_jobs;
	wl_atomic read_errors;
	/* Somebody waits for what is released without the lock. */
	wl_atomic stalled;

	wl_mutex control; /* for whoever flushes, commits or reconfigures */
	wl_mutex lock;
	wl_condition progress;
	struct wl_write_set set;
	struct wl_journalling *journal; /* NULL without a journal device */
	struct wl_queue parked;
	struct wl_queue flushes;
	struct wl_request *ranges[WL_MAX_RANGES];
	struct wl_request *syncing_request; /* owns the write job being made */
	u32 range_count;
	u32 waiting; /* requests parked or queued for a flush */
	u32 starved; /* of those, the ones that lack room */
	u32 max_erase_blocks;
	u32 commit_ms;
	enum wl_cause feed_cause;
	bool write_through;
	bool forced_through;
	bool suspended;
	bool pumping;
	bool syncing; /* a holder of @control is at work */
	bool feeding; /* due blocks move into the write-behind set */
	bool frozen; /* a commit is under way: contents may not change */
	bool device_dirty; /* written since its last flush */
	u64 retry_at_ms;
	u64 write_errors;
	struct wl_arena job_arena; /* for I/O in flight, not for cached blocks */
	struct wl_arena arena;
};

/* Whether a request can take its next step. */
enum wl_verdict {
	WL_GO,
	WL_BLOCKED, /* by other work on the same blocks, or by a commit */
	WL_STARVED, /* of room that will come */
	WL_HOPELESS /* failed writes have taken the room */
};

enum wl_stage {
	WL_STAGE_NEW,
	WL_STAGE_CACHED,
	WL_STAGE_AROUND, /* will go around the cache */
	WL_STAGE_CLAIMED, /* waits for older writes to its range */
	WL_STAGE_PASSED
};

static inline void wl_enqueue(struct wl_queue *queue,
			      struct wl_request *request)
{
	request->node.next = NULL;
	if (queue->first)
		queue->last->next = &request->node;
	else
		queue->first = &request->node;
	queue->last = &request->node;
}

static inline struct wl_request *wl_dequeue(struct wl_queue *queue)
{
	struct wl_node *node = queue->first;

	if (node)
		queue->first = node->next;
	return (struct wl_request *)node;
}

static inline struct wl_queue wl_take_queue(struct wl_queue *queue)
{
	struct wl_queue taken = *queue;

	queue->first = NULL;
	return taken;
}

static inline void wl_wake(struct wl_engine *engine, enum wl_worker worker)
{
	engine->backend->wake(engine->context, worker, 0);
}

static inline u64 wl_now_ms(const struct wl_engine *engine)
{
	return engine->backend->now_ms(engine->context);
}

static inline bool wl_journal_is_open(const struct wl_engine *engine)
{
	return engine->journal && engine->journal->open;
}

static inline bool wl_has_uncommitted(const struct wl_engine *engine)
{
	return engine->journal && engine->journal->uncommitted;
}

static inline bool wl_writes_through(const struct wl_engine *engine)
{
	return engine->write_through || engine->forced_through;
}

static inline bool wl_has_due(const struct wl_engine *engine)
{
	return wl_dir_next_dirty(&engine->dir, WL_DUE, WL_NONE) != WL_NONE;
}

static inline struct wl_range wl_block_range(u64 block)
{
	struct wl_range range = { block * WL_BLOCK_SECTORS,
				  (block + 1) * WL_BLOCK_SECTORS };

	return range;
}

/* The sectors of @block that the device has: its last may be short. */
static inline u8 wl_device_mask(const struct wl_engine *engine, u64 block)
{
	struct wl_range device = { 0, engine->disks.sectors[WL_DATA_DEVICE] };

	return wl_range_mask(device, block);
}

/* hits.c. The first is called without the lock. */
void wl_read_lockless(struct wl_engine *engine, struct wl_request *request);
void wl_take_notes(struct wl_engine *engine);

/* request.c */
void wl_run_request(struct wl_engine *engine, struct wl_request *request,
		    bool resumed);
/* Without the lock. Only reads may finish in interrupt context. */
void wl_put_request(struct wl_engine *engine, struct wl_request *request);
void wl_finish_request(struct wl_engine *engine, struct wl_request *request);
enum wl_verdict wl_room_for_jobs(struct wl_engine *engine, u32 jobs);

/* fill.c, all without the lock. */
void wl_submit_fills(struct wl_engine *engine, struct wl_job *jobs);
void wl_finish_fill(struct wl_engine *engine, struct wl_job *first);

/* write_set.c */
void wl_set_init(struct wl_write_set *set, u32 size, struct wl_arena *arena);
struct wl_job *wl_set_newest(const struct wl_write_set *set, u64 block);
struct wl_job *wl_set_next(const struct wl_write_set *set,
			   const struct wl_job *job);
void wl_set_add(void *context, u32 slot, enum wl_cause cause);
void wl_set_enqueue(struct wl_engine *engine, struct wl_job *job);
void wl_set_retire(struct wl_engine *engine, struct wl_job *job);
void wl_set_fail(struct wl_engine *engine, struct wl_job *job, int error,
		 struct wl_queue *finished);
void wl_set_disown(struct wl_engine *engine, struct wl_job *job, int error,
		   struct wl_queue *finished);
void wl_set_retry(struct wl_engine *engine);
void wl_set_release_held(struct wl_engine *engine);
void wl_set_trim(struct wl_engine *engine, struct wl_range range);

enum wl_set_state { WL_SET_CLEAR, WL_SET_FAILED, WL_SET_BUSY };

/* The state of the jobs in @range that are older than @sequence, and unheld. */
enum wl_set_state wl_set_state(const struct wl_write_set *set,
			       struct wl_range range, u64 sequence);

/* write_back.c. The first drops the lock if it returns true. */
bool wl_issue_writes(struct wl_engine *engine);
void wl_finish_write(struct wl_engine *engine, struct wl_job *first,
		     struct wl_queue *finished);
void wl_feed_due(struct wl_engine *engine);

/* around.c */
enum wl_verdict wl_plan_around(struct wl_engine *engine,
			       struct wl_request *request);
void wl_finish_around(struct wl_engine *engine, struct wl_request *request);
bool wl_range_claimed(const struct wl_engine *engine, u64 block, u64 sequence);

/* pump.c, both without the lock. */
void wl_finish_fills(struct wl_engine *engine);
void wl_pump(struct wl_engine *engine);

/* sync.c. The first two take the lock; the rest need @control and may drop it. */
void wl_queue_flush(struct wl_engine *engine, struct wl_request *request);
void wl_sync_work(struct wl_engine *engine);
void wl_begin_sync(struct wl_engine *engine);
void wl_end_sync(struct wl_engine *engine);
void wl_sync_wait(struct wl_engine *engine);
int wl_write_due(struct wl_engine *engine, enum wl_cause cause);
int wl_make_durable(struct wl_engine *engine);
int wl_drain(struct wl_engine *engine, enum wl_cause cause);

/* commit.c. Those that return an errno or touch the witness need @control. */
bool wl_commit_has_room(const struct wl_engine *engine, u32 more_blocks);
enum wl_verdict wl_await_commit(struct wl_engine *engine);
bool wl_witness_blocks(struct wl_engine *engine, struct wl_range range);
void wl_revoke(struct wl_engine *engine, u64 block);
int wl_commit(struct wl_engine *engine);
int wl_open_journal(struct wl_engine *engine, bool *replayed);
int wl_close_journal(struct wl_engine *engine);
void wl_take_witness(struct wl_engine *engine);
void wl_withdraw_witness(struct wl_engine *engine);

/* For waiters on lockless releases: say so first, then look again. */
static inline bool wl_buffer_blocks(struct wl_engine *engine, u32 buffer)
{
	if (!wl_buffer_is_claimed(&engine->buffers, buffer))
		return false;
	wl_atomic_exchange(&engine->stalled, 1);
	return wl_buffer_is_claimed(&engine->buffers, buffer);
}

static inline bool wl_pool_lacks(struct wl_engine *engine, struct wl_pool *pool,
				 u32 count)
{
	if (wl_atomic_read(&pool->count) >= count)
		return false;
	wl_atomic_exchange(&engine->stalled, 1);
	return wl_atomic_read(&pool->count) < count;
}

/* Any context, after such a release. */
static inline void wl_unstall(struct wl_engine *engine)
{
	if (wl_unlikely(wl_atomic_read(&engine->stalled)))
		wl_wake(engine, WL_PUMP);
}

#endif
