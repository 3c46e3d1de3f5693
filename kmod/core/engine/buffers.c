// SPDX-License-Identifier: GPL-2.0
/* The cache's memory: see buffers.h. */
#include "buffers.h"

/* Lives in the data of a buffer that nobody pins. */
struct unused_buffer {
	struct wl_node node;
	u32 index;
};

static void put_unused(struct wl_buffers *buffers, u32 buffer)
{
	struct unused_buffer *unused =
		(struct unused_buffer *)buffers->data[buffer];

	unused->index = buffer;
	wl_pool_put(&buffers->unused, &unused->node);
}

bool wl_buffers_init(struct wl_buffers *buffers, u32 count,
		     struct wl_arena *arena)
{
	buffers->data = WL_ARRAY(arena, u8 *, count);
	buffers->states = WL_ARRAY(arena, wl_atomic, count);
	if (arena->failed)
		return false;
	while (buffers->count < count) {
		buffers->data[buffers->count] = (u8 *)wl_alloc_block();
		if (!buffers->data[buffers->count])
			return false;
		put_unused(buffers, buffers->count++);
		wl_yield();
	}
	return true;
}

void wl_buffers_destroy(struct wl_buffers *buffers)
{
	while (buffers->count) {
		wl_free_block(buffers->data[--buffers->count]);
		wl_yield();
	}
}

u32 wl_buffer_take(struct wl_buffers *buffers, u8 sectors)
{
	u32 buffer =
		((struct unused_buffer *)wl_pool_take(&buffers->unused))->index;

	wl_atomic_set(&buffers->states[buffer],
		      WL_BUFFER_PIN | WL_BUFFER_CLAIMED | sectors);
	return buffer;
}

bool wl_buffer_claim(struct wl_buffers *buffers, u32 buffer, u8 new_sectors)
{
	u32 state = WL_BUFFER_PIN | wl_buffer_sectors(buffers, buffer);

	return wl_atomic_replace(&buffers->states[buffer], &state,
				 (state + WL_BUFFER_PIN) | WL_BUFFER_CLAIMED |
					 new_sectors);
}

bool wl_buffer_try_pin(struct wl_buffers *buffers, u32 buffer, u8 sectors)
{
	u32 state = wl_atomic_read(&buffers->states[buffer]);

	while (state >= WL_BUFFER_PIN &&
	       (state & (WL_BUFFER_CLAIMED | sectors)) == sectors)
		if (wl_atomic_replace(&buffers->states[buffer], &state,
				      state + WL_BUFFER_PIN))
			return true;
	return false;
}

void wl_buffer_unpin(struct wl_buffers *buffers, u32 buffer)
{
	if (wl_atomic_add(&buffers->states[buffer], -WL_BUFFER_PIN) <
	    WL_BUFFER_PIN)
		put_unused(buffers, buffer);
}

struct wl_piece wl_buffer_piece(const struct wl_buffers *buffers, u32 buffer,
				u64 block, u8 sectors)
{
	u32 first = wl_fls(sectors & -(u32)sectors) - 1;
	struct wl_piece piece = { block * WL_BLOCK_SECTORS + first,
				  buffers->data[buffer] +
					  (size_t)first * WL_SECTOR_BYTES,
				  wl_fls(sectors) - first };

	return piece;
}

void wl_buffer_inherit(struct wl_buffers *buffers, u32 buffer, u32 source,
		       u8 sectors)
{
	while (sectors) {
		u8 run = wl_first_run(sectors);
		struct wl_piece from = wl_buffer_piece(buffers, source, 0, run);

		memcpy(wl_buffer_piece(buffers, buffer, 0, run).data, from.data,
		       (size_t)from.sectors * WL_SECTOR_BYTES);
		sectors &= ~run;
	}
	wl_buffer_unpin(buffers, source);
}
