// SPDX-License-Identifier: GPL-2.0
/* The block store: see store.h. */
#include "store.h"

/* The state of an unused buffer, with the next of them in the other bits. */
#define UNUSED 0x80000000U

/*
 * Small chunks take more metadata, but can be had when large ones cannot. 32 KiB
 * is the most that the page allocator will try hard to find.
 */
static const u8 chunk_shifts[] = { 6, 3, 0 };

/* Of 256 random bytes about 162 differ, and of text fewer than 100. */
#define SAMPLE_BYTES 32U
#define NOISE_VALUES 140U

static void put_unused(struct wl_store *store, u32 buffer)
{
	u32 top = wl_atomic_read(&store->returned);

	do
		wl_atomic_set(&store->states[buffer], UNUSED | top);
	while (!wl_atomic_replace(&store->returned, &top, buffer + 1));
	wl_atomic_add(&store->unused, 1);
}

static u32 blocks_in(const struct wl_store *store, u32 chunk)
{
	return wl_min(store->chunk_mask + 1,
		      store->count - (chunk << store->chunk_shift));
}

void wl_store_destroy(struct wl_store *store)
{
	while (store->chunk_count) {
		u32 chunk = --store->chunk_count;

		wl_free_chunk(store->chunks[chunk], blocks_in(store, chunk));
		wl_yield();
	}
}

static bool allocate(struct wl_store *store, u32 shift, struct wl_arena *arena)
{
	u32 chunks = ((store->count - 1) >> shift) + 1;

	store->chunk_shift = shift;
	store->chunk_mask = store->assumed_ratio ? 0 : (1U << shift) - 1;
	store->chunks = WL_ARRAY(arena, u8 *, chunks);
	while (store->chunks && store->chunk_count < chunks) {
		u8 *chunk = (u8 *)wl_alloc_chunk(
			blocks_in(store, store->chunk_count));

		if (!chunk)
			break;
		store->chunks[store->chunk_count++] = chunk;
		wl_yield();
	}
	if (store->chunk_count == chunks)
		return true;
	wl_store_destroy(store);
	return false;
}

bool wl_store_init(struct wl_store *store, u32 count, u32 assumed_ratio,
		   struct wl_arena *arena)
{
	u32 tried = 0;

	store->count = count;
	store->assumed_ratio = assumed_ratio;
	store->states = WL_ARRAY(arena, wl_atomic, count);
	if (!store->states)
		return false;
	while (!allocate(store, assumed_ratio ? 31 : chunk_shifts[tried],
			 arena))
		if (++tried == WL_COUNT(chunk_shifts))
			return false;
	if (assumed_ratio)
		memset(store->chunks[0], 0, WL_BLOCK_BYTES);
	while (count)
		put_unused(store, --count);
	return true;
}

u32 wl_buffer_take(struct wl_store *store, u8 sectors, u32 old)
{
	u32 buffer;

	/* Taking all at once avoids the ABA problem of taking one. */
	if (!store->ready)
		store->ready = wl_atomic_exchange(&store->returned, 0);
	buffer = store->ready - 1;
	store->ready = wl_atomic_read(&store->states[buffer]) & ~UNUSED;
	wl_atomic_add(&store->unused, -1);
	wl_atomic_set(&store->states[buffer],
		      WL_BUFFER_PIN | WL_BUFFER_CLAIMED | sectors);
	if (store->lines)
		store->lines[buffer] = old == WL_NONE ? 0 : store->lines[old];
	return buffer;
}

bool wl_buffer_claim(struct wl_store *store, u32 buffer, u8 new_sectors)
{
	u32 state = WL_BUFFER_PIN | wl_buffer_sectors(store, buffer);

	return wl_atomic_replace(&store->states[buffer], &state,
				 (state + WL_BUFFER_PIN) | WL_BUFFER_CLAIMED |
					 new_sectors);
}

bool wl_buffer_try_pin(struct wl_store *store, u32 buffer, u8 sectors)
{
	u32 state = wl_atomic_read(&store->states[buffer]);

	while (state >= WL_BUFFER_PIN &&
	       (state & (UNUSED | WL_BUFFER_CLAIMED | sectors)) == sectors)
		if (wl_atomic_replace(&store->states[buffer], &state,
				      state + WL_BUFFER_PIN))
			return true;
	return false;
}

void wl_buffer_unpin(struct wl_store *store, u32 buffer)
{
	if (wl_atomic_add(&store->states[buffer], -WL_BUFFER_PIN) <
	    WL_BUFFER_PIN)
		put_unused(store, buffer);
}

void wl_buffer_inherit(struct wl_store *store, u32 buffer, u32 source,
		       u8 sectors)
{
	if (!store->assumed_ratio)
		wl_copy_lines(wl_buffer_data(store, buffer),
			      wl_buffer_data(store, source),
			      wl_sector_lines(sectors));
}

void wl_store_track_lines(struct wl_store *store, u64 *lines)
{
	store->lines = lines;
}

void wl_buffer_change(struct wl_store *store, u32 buffer, u8 sectors)
{
	if (store->lines)
		store->lines[buffer] |= wl_sector_lines(sectors);
}

void wl_buffer_compare(struct wl_store *store, u32 buffer, u32 old, u8 sectors)
{
	const u8 *before = wl_buffer_data(store, old);
	const u8 *after = wl_buffer_data(store, buffer);
	u64 lines = wl_sector_lines(sectors) & ~store->lines[buffer];

	for (; lines; lines &= lines - 1) {
		size_t at = (size_t)wl_lowest_bit(lines) * WL_LINE_BYTES;

		if (store->assumed_ratio ||
		    memcmp(before + at, after + at, WL_LINE_BYTES) != 0)
			store->lines[buffer] |= lines & -lines;
	}
}

u64 wl_buffer_changes(const struct wl_store *store, u32 buffer)
{
	return wl_buffer_is_claimed(store, buffer) ? WL_ALL_LINES :
						     store->lines[buffer];
}

void wl_buffer_reset_changes(struct wl_store *store, u32 buffer)
{
	if (store->lines && !wl_buffer_is_claimed(store, buffer))
		store->lines[buffer] = 0;
}

bool wl_buffer_is_noise(const struct wl_store *store, u32 buffer, u8 sectors)
{
	const u8 *data = wl_buffer_data(store, buffer);
	u64 seen[4] = { 0 };
	u32 values = 0;
	u32 index;

	if (sectors != WL_ALL_SECTORS || wl_buffer_is_claimed(store, buffer))
		return false;
	if (store->assumed_ratio)
		return store->assumed_ratio < WL_ONE + WL_ONE / 8;
	for (index = 0; index < WL_BLOCK_SECTORS * SAMPLE_BYTES; index++) {
		u8 value = data[index / SAMPLE_BYTES * WL_SECTOR_BYTES + index];

		seen[value / 64] |= 1ULL << value % 64;
	}
	for (index = 0; index < WL_COUNT(seen); index++)
		values += wl_count_bits(seen[index]);
	return values > NOISE_VALUES;
}
