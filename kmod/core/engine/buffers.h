/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The cache's memory. A buffer is pinned by its slot, by jobs and by readers.
 * It changes only while claimed, and can be claimed only while unshared: a
 * write to a shared buffer gets a new one. So a page under write-back is
 * stable, and readers never hold up a writer.
 *
 * A buffer enters a slot once in its life. Whoever pins it and then finds it
 * in the slot knows that it has been there all along.
 */
#ifndef WEARLESS_ENGINE_BUFFERS_H
#define WEARLESS_ENGINE_BUFFERS_H

#include "pool.h"

/* A buffer's state is one word: the sectors that it has, a flag, and pins. */
#define WL_BUFFER_CLAIMED 0x100U
#define WL_BUFFER_PIN 0x200

struct wl_buffers {
	u8 **data;
	wl_atomic *states;
	u32 count;
	u8 apart[64]; /* keeps the busy pool off the cache line of the above */
	struct wl_pool unused;
};

bool wl_buffers_init(struct wl_buffers *buffers, u32 count,
		     struct wl_arena *arena);
void wl_buffers_destroy(struct wl_buffers *buffers);

/* Under the engine's lock: an unused buffer, claimed and pinned once. */
u32 wl_buffer_take(struct wl_buffers *buffers, u8 sectors);

/* Under the engine's lock: claims and pins a buffer that only its slot pins. */
bool wl_buffer_claim(struct wl_buffers *buffers, u32 buffer, u8 new_sectors);

/* Pins a buffer if it is in use, is not claimed, and has @sectors. */
bool wl_buffer_try_pin(struct wl_buffers *buffers, u32 buffer, u8 sectors);

void wl_buffer_unpin(struct wl_buffers *buffers, u32 buffer);

/* Copies @sectors of @source, which it unpins, to the claimed @buffer. */
void wl_buffer_inherit(struct wl_buffers *buffers, u32 buffer, u32 source,
		       u8 sectors);

/* The consecutive @sectors of a buffer that holds @block. */
struct wl_piece wl_buffer_piece(const struct wl_buffers *buffers, u32 buffer,
				u64 block, u8 sectors);

static inline void wl_buffer_pin(struct wl_buffers *buffers, u32 buffer)
{
	wl_atomic_add(&buffers->states[buffer], WL_BUFFER_PIN);
}

static inline u8 wl_buffer_sectors(const struct wl_buffers *buffers, u32 buffer)
{
	return (u8)wl_atomic_read(&buffers->states[buffer]);
}

static inline bool wl_buffer_is_claimed(const struct wl_buffers *buffers,
					u32 buffer)
{
	return wl_atomic_read(&buffers->states[buffer]) & WL_BUFFER_CLAIMED;
}

static inline void wl_buffer_forget(struct wl_buffers *buffers, u32 buffer,
				    u8 sectors)
{
	wl_atomic_clear_bits(&buffers->states[buffer], sectors);
}

static inline void wl_buffer_unclaim(struct wl_buffers *buffers, u32 buffer)
{
	wl_atomic_clear_bits(&buffers->states[buffer], WL_BUFFER_CLAIMED);
}

/* The lowest run of consecutive sectors in a mask. */
static inline u8 wl_first_run(u8 sectors)
{
	u32 lowest = sectors & -(u32)sectors;

	return (u8)(sectors & ~(sectors + lowest));
}

#endif
