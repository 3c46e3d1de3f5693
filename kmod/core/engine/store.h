/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The block store: the cache's memory. A buffer is pinned by its slot, by jobs,
 * by commits and by readers. It changes only while claimed, and can be claimed
 * only while unshared: a write to a shared buffer gets a new one. So a pinned
 * buffer does not change, and readers never hold up a writer.
 *
 * A buffer enters a slot once in its life. Whoever pins it and then finds it
 * in the slot knows that it has been there all along.
 *
 * The fields are here for the inline calls alone. Only the calls that say so
 * need the lock.
 */
#ifndef WEARLESS_ENGINE_STORE_H
#define WEARLESS_ENGINE_STORE_H

#include "host.h"

/* A buffer's state is one word: the sectors that it has, a flag, and pins. */
#define WL_BUFFER_CLAIMED 0x100U
#define WL_BUFFER_PIN 0x200

struct wl_store {
	u8 **chunks;
	wl_atomic *states;
	u64 *lines; /* changed since the block was last logged or written */
	u32 count;
	u32 chunk_shift;
	u32 chunk_mask;
	u32 chunk_count;
	u32 assumed_ratio;
	u8 apart[64]; /* keeps the busy free list off the line of the above */
	wl_atomic unused;
	wl_atomic returned; /* buffer + 1, chained through the states */
	u32 ready;
};

/* With an @assumed_ratio all buffers share one block, and hold no data. */
bool wl_store_init(struct wl_store *store, u32 count, u32 assumed_ratio,
		   struct wl_arena *arena);
void wl_store_destroy(struct wl_store *store);

/* Lock: an unused buffer, claimed and pinned once, to succeed @old if any. */
u32 wl_buffer_take(struct wl_store *store, u8 sectors, u32 old);

/* Lock: claims and pins a buffer that only its slot pins. */
bool wl_buffer_claim(struct wl_store *store, u32 buffer, u8 new_sectors);

/* Pins a buffer if it is in use, is not claimed, and has @sectors. */
bool wl_buffer_try_pin(struct wl_store *store, u32 buffer, u8 sectors);

void wl_buffer_unpin(struct wl_store *store, u32 buffer);

/* Copies @sectors from @source to the claimed @buffer. */
void wl_buffer_inherit(struct wl_store *store, u32 buffer, u32 source,
		       u8 sectors);

/* Lock: from now on, changed lines are noted in @lines, one word a buffer. */
void wl_store_track_lines(struct wl_store *store, u64 *lines);

/* Lock: notes @sectors of the claimed @buffer as changed throughout. */
void wl_buffer_change(struct wl_store *store, u32 buffer, u8 sectors);

/* Notes the lines of @sectors in which the claimed @buffer differs from @old. */
void wl_buffer_compare(struct wl_store *store, u32 buffer, u32 old, u8 sectors);

/* Lock. While a buffer is claimed, all its lines count as changed. */
u64 wl_buffer_changes(const struct wl_store *store, u32 buffer);
void wl_buffer_reset_changes(struct wl_store *store, u32 buffer);

/* Lock: whether a sample says that @sectors are many, and will not compress. */
bool wl_buffer_is_noise(const struct wl_store *store, u32 buffer, u8 sectors);

static inline u8 *wl_buffer_data(const struct wl_store *store, u32 buffer)
{
	return store->chunks[buffer >> store->chunk_shift] +
	       (size_t)(buffer & store->chunk_mask) * WL_BLOCK_BYTES;
}

/* The consecutive @sectors of a buffer that holds @block. */
static inline struct wl_piece wl_buffer_piece(const struct wl_store *store,
					      u32 buffer, u64 block, u8 sectors)
{
	u32 first = wl_lowest_bit(sectors);
	struct wl_piece piece = { block * WL_BLOCK_SECTORS + first,
				  wl_buffer_data(store, buffer) +
					  (size_t)first * WL_SECTOR_BYTES,
				  wl_fls(sectors) - first };

	return piece;
}

static inline void wl_buffer_pin(struct wl_store *store, u32 buffer)
{
	wl_atomic_add(&store->states[buffer], WL_BUFFER_PIN);
}

static inline u8 wl_buffer_sectors(const struct wl_store *store, u32 buffer)
{
	return (u8)wl_atomic_read(&store->states[buffer]);
}

static inline bool wl_buffer_is_claimed(const struct wl_store *store,
					u32 buffer)
{
	return wl_atomic_read(&store->states[buffer]) & WL_BUFFER_CLAIMED;
}

/* As above. If it is, the end of the claim will wake the pump. */
static inline bool wl_buffer_blocks(struct wl_host *host,
				    const struct wl_store *store, u32 buffer)
{
	if (!wl_buffer_is_claimed(store, buffer))
		return false;
	wl_atomic_exchange(&host->stalled, 1);
	return wl_buffer_is_claimed(store, buffer);
}

static inline bool wl_store_lacks(struct wl_host *host,
				  const struct wl_store *store, u32 buffers)
{
	return wl_lacks(host, &store->unused, buffers);
}

static inline void wl_buffer_forget(struct wl_store *store, u32 buffer,
				    u8 sectors)
{
	wl_atomic_clear_bits(&store->states[buffer], sectors);
}

static inline void wl_buffer_unclaim(struct wl_store *store, u32 buffer)
{
	wl_atomic_clear_bits(&store->states[buffer], WL_BUFFER_CLAIMED);
}

#endif
