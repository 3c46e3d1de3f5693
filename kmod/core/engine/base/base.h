/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The base of the engine: its two locks, the calls to the back end, the
 * buffers, and three tables that say which blocks may be written to the device.
 * Every other layer may call it. docs/design.md has the glossary.
 *
 * Locks
 *   @lock protects the state of every layer. Its holder neither waits for I/O
 *   nor allocates. Every call into a layer needs it, unless the call's comment
 *   says "no lock" or "any context". The latter includes interrupts.
 *
 *   @flush_lock is taken before @lock. Its holder is "the flusher": the one task
 *   that flushes, commits or changes settings. Calls marked "flusher" need both.
 *
 *   A function that gives up its caller's @lock is annotated. WL_DROPS_LOCK means
 *   that it takes the lock again, so whatever the caller had read may be stale.
 *   WL_RELEASES_LOCK means that it may return without it.
 *
 * Invariants
 *   - A buffer's data changes only while the buffer is locked, and it can be
 *     locked only while nothing but its slot pins it. So a pin protects the data,
 *     and a write to a block that is pinned elsewhere gets a new buffer.
 *   - A compressed buffer never changes, and is used only under the lock. Only
 *     cold slots and commits pin one.
 *   - A buffer enters a slot at most once between being taken and being freed, so a
 *     hit that has pinned it and still finds it in the slot has the right block.
 *   - No write-back overtakes a range lock that is older than it.
 *   - No request reads or writes a marked block on the device, only its shadow.
 */
#ifndef WEARLESS_ENGINE_BASE_H
#define WEARLESS_ENGINE_BASE_H

#include <wearless/engine.h>

#define WL_DROPS_LOCK
#define WL_RELEASES_LOCK

#define WL_ASSERT_LOCKED(base) wl_assert_held(&(base)->lock)
#define WL_ASSERT_UNLOCKED(base) wl_assert_not_held(&(base)->lock)
#define WL_ASSERT_FLUSHER(base)                      \
	do {                                         \
		wl_assert_held(&(base)->flush_lock); \
		WL_ASSERT_LOCKED(base);              \
	} while (0)

#define WL_BATCH \
	16U /* blocks that a request copies for each hold of the lock */
#define WL_TICK_MS 1000U /* the period of the flusher's timer */
#define WL_CACHE_LINE 64

/* Whether a request can take its next step. */
enum wl_admission {
	WL_PROCEED,
	WL_WAIT, /* for other work on the same blocks, or on the journal */
	WL_WAIT_FOR_ROOM, /* in a table or pool that write-back will free */
	WL_REFUSE /* only a failed device could free what it needs */
};

/* One block on its way to or from the data device. */
struct wl_job {
	struct wl_node node; /* in a free list, or among the ended transfers */
	struct wl_job *next_piece; /* of the same transfer */
	u64 block;
	u32 buffer;
	int error; /* of the transfer, in its first job */
	u8 sectors; /* that the transfer moves */
	bool write;
};

/* Private to base/. It is defined here for the inline functions below. */
struct wl_buffers {
	u8 **chunks;
	wl_atomic *states; /* valid sectors, WL_BUFFER_LOCKED, and pins */
	u64 *changed_lines; /* since the block was last logged or written back */
	u32 count;
	u32 chunk_shift;
	u32 chunk_mask;
	u32 chunk_count;
	u32 assumed_ratio; /* if set, there is no data: see wl_engine_config */
	u8 padding[WL_CACHE_LINE]; /* hits read the above without the lock */
	wl_atomic free_count;
	wl_atomic freed; /* a lockless stack: buffer + 1, chained through states */
	u32 free_list; /* taken from that stack, and under the lock */
};

#define WL_BUFFER_LOCKED 0x100U
#define WL_BUFFER_PIN 0x200

struct wl_base {
	/* Constant, and for every layer to read. */
	const struct wl_backend *backend;
	struct wl_disks disks; /* its context is the back end's too */
	u32 spare_blocks;
	u32 cold_slots;
	u32 spare_buffers; /* beyond the policy's slots, with the reserved ones */
	u32 reserved_buffers; /* a request that evicts or writes leaves these free */

	/* Set while a waiter needs something that is released without the lock. */
	wl_atomic has_waiter;
	struct wl_buffers buffers;
	u8 padding[WL_CACHE_LINE];

	wl_mutex lock;
	wl_mutex flush_lock;
	wl_condition progress; /* tasks sleep here; requests are parked instead */
	bool has_parked; /* set by io/: progress has to wake the I/O worker */
	bool timer_is_set; /* cleared by flush/ */

	struct wl_wear wear; /* for every layer to read */

	/* Private to base/. */
	struct wl_compressed *compressed; /* NULL without cold slots */
	struct wl_page_set *page_sets;
	struct wl_range_locks *range_locks;
	struct wl_reserved_blocks *reserved;
	struct wl_revocation_list *revocations;

	/* For set-up: what grows with the cache, and what does not. */
	struct wl_arena metadata;
	struct wl_arena fixed;
	struct wl_arena cold; /* what is paid for out of the cold memory */
};

/*
 * Of the reserved buffers, so many let a read of a cold block go on when writes have
 * failed. The flusher has the others, to decompress the blocks that it writes home.
 */
#define WL_COLD_READ_BUFFERS 2U

/* What the layers together keep for each cold slot. */
#define WL_COLD_SLOT_BYTES 48U

/* No lock. @base is zeroed, and has to be destroyed even if this fails. */
bool wl_base_init(struct wl_base *base, const struct wl_engine_config *config);
void wl_base_destroy(struct wl_base *base);

/*
 * For a journal: from now on, records changed lines in @changed_lines (a word
 * for each buffer) and revocations in @revoked (@most of them).
 */
void wl_base_start_logging(struct wl_base *base, u64 *changed_lines,
			   u64 *revoked, u32 most);

/* Waiting and waking. */

/* Any context. */
static inline void wl_wake(const struct wl_base *base, enum wl_worker worker)
{
	base->backend->wake(base->disks.context, worker, 0);
}

/* No lock. */
static inline u64 wl_now_ms(const struct wl_base *base)
{
	return base->backend->now_ms(base->disks.context);
}

/* No lock. Tells the administrator. */
void wl_notice(const struct wl_base *base, const char *event,
	       const char *detail);

/* Any context. Call it after releasing a buffer or a job without the lock. */
static inline void wl_wake_waiter(const struct wl_base *base)
{
	if (wl_unlikely(wl_atomic_read(&base->has_waiter)))
		wl_wake(base, WL_IO_WORKER);
}

/* Whether @count is below @wanted. If so, wl_wake_waiter() will act. */
static inline bool wl_must_wait_for(struct wl_base *base,
				    const wl_atomic *count, u32 wanted)
{
	if (wl_atomic_read(count) >= wanted)
		return false;
	wl_atomic_exchange(&base->has_waiter, 1);
	return wl_atomic_read(count) < wanted;
}

/* Has every sleeping task and every parked request check again. */
void wl_signal_progress(struct wl_base *base);

/* Sleeps until there may have been progress. */
WL_DROPS_LOCK void wl_wait_for_progress(struct wl_base *base);

/* Reaches the flusher whether it is idle or in wl_wait_for_progress(). */
void wl_wake_flusher(struct wl_base *base);

/* Has the flusher run within a tick. */
void wl_set_timer(struct wl_base *base);

/* Wear. */

enum wl_wear_kind {
	WL_BARE_WRITE, /* a request writes @amount blocks from @block on */
	WL_BARE_FLUSH, /* a request flushes, or has FUA */
	WL_HOME_WRITE, /* the same two, for what the data device is sent */
	WL_HOME_FLUSH,
	WL_JOURNAL_PAGES, /* the journal has programmed @amount pages */
	WL_DEAD_BLOCKS
};

void wl_count_wear(struct wl_base *base, enum wl_wear_kind kind, u64 block,
		   u64 amount);

/* Requests in their order of arrival. A zeroed queue is empty. */
struct wl_queue {
	struct wl_node *first;
	struct wl_node *last;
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

/*
 * Buffers. Each holds one block, and is freed when its last pin goes. Slots,
 * write-back, commits and readers pin them.
 *
 * The number of a compressed buffer has WL_COMPRESSED set. It has no data to point
 * at, is never locked, and needs the lock in the calls that are for any context.
 */

#define WL_COMPRESSED 0x80000000U

/* Not so WL_NONE. */
static inline bool wl_buffer_is_compressed(u32 buffer)
{
	return buffer != WL_NONE && buffer & WL_COMPRESSED;
}

/* A compressed copy of an unlocked @buffer, pinned. WL_NONE if there is no room. */
u32 wl_buffer_compress(struct wl_base *base, u32 buffer);

/* Takes a free buffer, pinned, and makes it a plain copy of a compressed one. */
u32 wl_buffer_decompress(struct wl_base *base, u32 compressed);

/* Decompresses @buffer into the block at @to. */
void wl_compressed_read(struct wl_base *base, u32 buffer, u8 *to);

/* The data of either kind. That of a compressed buffer lasts until the next call. */
const u8 *wl_buffer_contents(struct wl_base *base, u32 buffer);

struct wl_compressed_usage {
	u64 bytes;
	u64 used_bytes;
};

struct wl_compressed_usage wl_compressed_get_usage(const struct wl_base *base);
u64 wl_compressed_codec_bytes(const struct wl_base *base);

/* A request's use of a buffer, which it has pinned. */
struct wl_access {
	u32 buffer;
	u32 source; /* the block's last buffer; pinned if either mask is set */
	u8 inherit; /* sectors to copy from @source */
	u8 compare; /* sectors to compare with @source, to find changed lines */
	bool locked;
};

/* Locks and pins @buffer for a write of @written, if only its slot pins it. */
bool wl_buffer_try_lock(struct wl_base *base, u32 buffer, u8 written);

/*
 * Takes a free buffer, locked and pinned, to succeed @old (or WL_NONE). It is for
 * a write of @written, or with 0 for a read from the device.
 */
struct wl_access wl_buffer_replace(struct wl_base *base, u32 old, u8 written,
				   u8 compare);

/* Any context. The first copies the inherited sectors; the second unlocks and unpins. */
void wl_access_inherit(struct wl_base *base, const struct wl_access *access);
void wl_access_end(struct wl_base *base, const struct wl_access *access);

/* Whether fewer than @count are free. If so, wl_wake_waiter() will act. */
bool wl_buffers_are_short(struct wl_base *base, u32 count);

/* Whether @buffer is locked. If so, wl_wake_waiter() will act. */
bool wl_buffer_is_locked(struct wl_base *base, u32 buffer);

/* No lock. Pins a plain buffer if it is in use, is not locked, and has @sectors. */
bool wl_buffer_try_pin(struct wl_base *base, u32 buffer, u8 sectors);

/* Any context. Only a buffer that is pinned already can be pinned like this. */
void wl_buffer_pin(struct wl_base *base, u32 buffer);
void wl_buffer_unpin(struct wl_base *base, u32 buffer);

/* Any context. The consecutive @sectors of a buffer that holds @block. */
static inline struct wl_piece wl_buffer_piece(const struct wl_base *base,
					      u32 buffer, u64 block, u8 sectors)
{
	const struct wl_buffers *buffers = &base->buffers;
	u8 *data = buffers->chunks[buffer >> buffers->chunk_shift] +
		   (size_t)(buffer & buffers->chunk_mask) * WL_BLOCK_BYTES;
	u32 first = wl_lowest_bit(sectors);
	struct wl_piece piece = { block * WL_BLOCK_SECTORS + first,
				  data + (size_t)first * WL_SECTOR_BYTES,
				  wl_fls(sectors) - first };

	return piece;
}

#define WL_BUFFER_DATA(base, buffer) \
	(wl_buffer_piece(base, buffer, 0, WL_ALL_SECTORS).data)

/* Any context. The sectors that hold data. */
u8 wl_buffer_sectors(const struct wl_base *base, u32 buffer);

/* Marks @sectors as not valid. The data stays, so it is safe under a reader's pin. */
void wl_buffer_invalidate(struct wl_base *base, u32 buffer, u8 sectors);

/* The lines written since the last @reset. A locked buffer counts as changed in all. */
u64 wl_buffer_changed_lines(struct wl_base *base, u32 buffer, bool reset);

/* Whether @sectors are the whole block, and a sample says that it will not shrink. */
bool wl_buffer_is_incompressible(const struct wl_base *base, u32 buffer,
				 u8 sectors);

/*
 * Range locks. A bypassing request holds one while it changes the device.
 * Write-back has sequence numbers: that from before the lock goes first, and
 * later write-back waits, as do new writes.
 */

#define WL_NEW_WRITE (~0ULL) /* a sequence number after that of every lock */

/* Returns false if the table is full. */
bool wl_range_lock(struct wl_base *base, const struct wl_request *request,
		   u64 sequence);

/* The request goes to the device, so now all write-back in its range waits. */
void wl_range_lock_seal(struct wl_base *base, const struct wl_request *request);
void wl_range_unlock(struct wl_base *base, const struct wl_request *request);

/* Whether a write with @sequence to any block of @range has to wait. */
bool wl_range_is_locked(const struct wl_base *base, struct wl_range range,
			u64 sequence);

/*
 * Reserved blocks: those of the data device that the journal uses. They are the
 * extents of its file, and the blocks that carry the fence's marks.
 */

enum wl_fence_state {
	WL_FENCE_DOWN,
	WL_FENCE_RAISING, /* marked blocks can be neither read nor written */
	WL_FENCE_UP, /* their shadows are read and written */
	WL_FENCE_LIFTING /* their shadows can only be read */
};

/* What waiting requests need the flusher to do. Closing the file lifts the fence too. */
enum wl_need { WL_NEED_NOTHING, WL_NEED_LIFT, WL_NEED_FILE_CLOSED };

struct wl_reserved_state {
	enum wl_fence_state fence;
	enum wl_need need;
	bool bypass_paused; /* the flusher is reading the data device */
	bool shadows_changed; /* since they were last saved */
	u32 extent_count;
	struct wl_extent extents[WL_MAX_EXTENTS];
};

const struct wl_reserved_state *wl_reserved(const struct wl_base *base);

/* Whether @range has a block that is marked, or is about to be. */
bool wl_is_marked(const struct wl_base *base, struct wl_range range);

/* The shadow of a marked @block. */
u8 *wl_shadow(struct wl_base *base, u64 block, bool for_writing);

/*
 * Call it before @request writes or discards @range. A write into the journal's
 * file means that the file is gone, so it waits until the journal is closed. A
 * discard of a marked block waits until the fence is lifted.
 */
enum wl_admission wl_reserved_admit(struct wl_base *base,
				    struct wl_request *request,
				    struct wl_range range);

/*
 * A read of the device could meet a mark that is written while it is in flight.
 * If the first call returns true, make the second (any context) when it ends.
 */
bool wl_reserved_begin_read(struct wl_base *base, u64 first_block);
void wl_reserved_end_read(struct wl_base *base);

/* Flusher. WL_FENCE_RAISING takes the @fence, and waits for those reads. */
WL_DROPS_LOCK void wl_reserved_set_fence(struct wl_base *base,
					 enum wl_fence_state state,
					 const struct wl_fence *fence);
void wl_reserved_pause_bypass(struct wl_base *base, bool paused);

/* Flusher. Returns whether there was such a change since the last call for it. */
enum wl_reserved_change {
	WL_SHADOW_WRITTEN,
	WL_HEADER_WRITTEN /* a block that tells which filesystem the device holds */
};

bool wl_reserved_take_change(struct wl_base *base,
			     enum wl_reserved_change change);

/* Flusher. @extents ascend. With no @count there is no file. */
void wl_reserved_set_file(struct wl_base *base, const struct wl_extent *extents,
			  u32 count);

/* Flusher. Ends the need. Unless it was @met, those who wait for it are refused. */
void wl_reserved_end_need(struct wl_base *base, bool met);

/*
 * Revocations that are still to be logged. While the copy in the log equals the
 * block at home, recovery may write it again, so its revocation can wait for the
 * next commit. Otherwise it is urgent: no flush succeeds until it is logged.
 */

struct wl_revocation_state {
	u32 count;
	bool urgent;
};

struct wl_revocation_state wl_revocations(const struct wl_base *base);
void wl_revocations_add(struct wl_base *base, u64 block, bool urgent);

/* @range is about to change at home, which makes its revocations urgent. */
void wl_revocations_outdate(struct wl_base *base, struct wl_range range);

/*
 * Flusher. Removes the blocks that have been @logged_again, and returns how many
 * are left in @blocks. These can be read without the lock, until they are dropped.
 */
u32 wl_revocations_take(struct wl_base *base,
			bool (*logged_again)(const void *context, u64 block),
			const void *context, const u64 **blocks);

/* Flusher. Drops the first @count. */
void wl_revocations_drop(struct wl_base *base, u32 count);

#endif
