// SPDX-License-Identifier: GPL-2.0
/*
 * Compressed buffers. Each is a chain of small cells, so any free cell serves any
 * block, and the memory never needs compacting. A header comes first in the chain.
 */
#include "internal.h"

#define CELL_BYTES 60U
#define CELLS_PER_BLOCK (WL_BLOCK_BYTES / sizeof(struct cell))

/* A block that would shrink by less is stored as it is, and is quicker to read. */
#define MAX_COMPRESSED_BYTES (WL_BLOCK_BYTES - WL_BLOCK_BYTES / 8)

struct cell {
	u32 next; /* or WL_NONE */
	u8 bytes[CELL_BYTES];
};

struct __attribute__((packed)) header {
	u64 changed_lines;
	u16 length; /* of the data; WL_BLOCK_BYTES if that is as it was */
	u8 sectors;
	u8 pins; /* a slot's and a commit's, at most */
};

struct wl_compressed {
	struct cell *cells;
	u32 count;
	u32 used;
	u32 first_free; /* the start of a chain */
	u32 touched; /* cells from here on have never been used */
	u32 assumed_ratio;
	struct wl_block_codec *codec;
	u8 chain[sizeof(struct header) + WL_BLOCK_BYTES]; /* one, in one piece */
	u8 block[WL_BLOCK_BYTES];
};

struct wl_compressed *wl_compressed_create(u32 blocks, u32 assumed_ratio,
					   struct wl_arena *arena)
{
	struct wl_compressed *pool = WL_ARRAY(arena, struct wl_compressed, 1);

	if (!pool)
		return NULL;
	pool->count = blocks * (u32)CELLS_PER_BLOCK;
	pool->first_free = WL_NONE;
	pool->assumed_ratio = assumed_ratio;
	pool->cells = WL_ARRAY(arena, struct cell, pool->count);
	pool->codec = pool->cells ? wl_block_codec_create() : NULL;
	return pool->codec ? pool : NULL;
}

void wl_compressed_destroy(struct wl_compressed *pool)
{
	if (pool)
		wl_block_codec_destroy(pool->codec);
}

struct wl_compressed_usage wl_compressed_get_usage(const struct wl_base *base)
{
	const struct wl_compressed *pool = base->compressed;
	struct wl_compressed_usage usage = { 0 };

	if (pool) {
		usage.bytes = (u64)pool->count * sizeof(struct cell);
		usage.used_bytes = (u64)pool->used * sizeof(struct cell);
	}
	return usage;
}

u64 wl_compressed_codec_bytes(const struct wl_base *base)
{
	const struct wl_compressed *pool = base->compressed;

	return pool ? sizeof(*pool) + wl_block_codec_bytes(pool->codec) : 0;
}

static struct header *header_of(const struct wl_base *base, u32 buffer)
{
	WL_ASSERT_LOCKED(base);
	WL_ASSERT(wl_buffer_is_compressed(buffer));
	return (struct header *)base->compressed->cells[buffer & ~WL_COMPRESSED]
		.bytes;
}

static u32 take_cell(struct wl_compressed *pool)
{
	u32 cell = pool->first_free;

	pool->used++;
	if (cell == WL_NONE)
		return pool->touched++;
	pool->first_free = pool->cells[cell].next;
	return cell;
}

/* Returns the first cell, or WL_NONE if there are too few. */
static u32 store_chain(struct wl_compressed *pool, u32 bytes)
{
	u32 first = WL_NONE;
	u32 *link = &first;
	u32 done;

	if ((bytes + CELL_BYTES - 1) / CELL_BYTES > pool->count - pool->used)
		return WL_NONE;
	for (done = 0; done < bytes; done += CELL_BYTES) {
		struct cell *cell;

		*link = take_cell(pool);
		cell = &pool->cells[*link];
		memcpy(cell->bytes, pool->chain + done,
		       wl_min(bytes - done, CELL_BYTES));
		link = &cell->next;
	}
	*link = WL_NONE;
	return first;
}

static void load_chain(struct wl_compressed *pool, u32 cell, u32 bytes)
{
	u32 done;

	for (done = 0; done < bytes; done += CELL_BYTES) {
		memcpy(pool->chain + done, pool->cells[cell].bytes,
		       wl_min(bytes - done, CELL_BYTES));
		cell = pool->cells[cell].next;
	}
	WL_ASSERT(cell == WL_NONE);
}

/* Puts the data behind the header in @chain, and returns its length. */
static u16 encode(struct wl_compressed *pool, const u8 *data, bool may_shrink)
{
	u8 *to = pool->chain + sizeof(struct header);
	u32 length = 0;

	if (may_shrink && pool->assumed_ratio)
		length = WL_BLOCK_BYTES * WL_ONE / pool->assumed_ratio;
	else if (may_shrink)
		length = wl_compress_block(pool->codec, to,
					   MAX_COMPRESSED_BYTES, data);
	if (length)
		return (u16)length;
	memcpy(to, data, WL_BLOCK_BYTES);
	return WL_BLOCK_BYTES;
}

u32 wl_compressed_add(struct wl_base *base, const u8 *data, bool may_shrink,
		      u8 sectors, u64 changed_lines)
{
	struct wl_compressed *pool = base->compressed;
	struct header header = { changed_lines, encode(pool, data, may_shrink),
				 sectors, 1 };
	u32 first;

	WL_ASSERT_LOCKED(base);
	memcpy(pool->chain, &header, sizeof(header));
	first = store_chain(pool, sizeof(header) + header.length);
	return first == WL_NONE ? WL_NONE : first | WL_COMPRESSED;
}

void wl_compressed_read(struct wl_base *base, u32 buffer, u8 *to)
{
	struct wl_compressed *pool = base->compressed;
	const u8 *from = pool->chain + sizeof(struct header);
	u32 length = header_of(base, buffer)->length;
	bool is_whole = true;

	if (pool->assumed_ratio)
		return;
	load_chain(pool, buffer & ~WL_COMPRESSED,
		   sizeof(struct header) + length);
	if (length == WL_BLOCK_BYTES)
		memcpy(to, from, length);
	else
		is_whole = wl_decompress_block(pool->codec, to, from, length);
	WL_ASSERT(is_whole);
}

const u8 *wl_buffer_contents(struct wl_base *base, u32 buffer)
{
	if (!wl_buffer_is_compressed(buffer))
		return WL_BUFFER_DATA(base, buffer);
	wl_compressed_read(base, buffer, base->compressed->block);
	return base->compressed->block;
}

void wl_compressed_pin(struct wl_base *base, u32 buffer)
{
	header_of(base, buffer)->pins++;
}

void wl_compressed_unpin(struct wl_base *base, u32 buffer)
{
	struct wl_compressed *pool = base->compressed;
	struct header *header = header_of(base, buffer);
	u32 first = buffer & ~WL_COMPRESSED;
	u32 last = first;

	WL_ASSERT(header->pins);
	if (--header->pins)
		return;
	for (pool->used--; pool->cells[last].next != WL_NONE; pool->used--)
		last = pool->cells[last].next;
	pool->cells[last].next = pool->first_free;
	pool->first_free = first;
}

u8 wl_compressed_sectors(const struct wl_base *base, u32 buffer)
{
	return header_of(base, buffer)->sectors;
}

void wl_compressed_invalidate(struct wl_base *base, u32 buffer, u8 sectors)
{
	header_of(base, buffer)->sectors &= ~sectors;
}

u64 wl_compressed_changed_lines(struct wl_base *base, u32 buffer, bool reset)
{
	struct header *header = header_of(base, buffer);
	u64 lines = header->changed_lines;

	if (reset)
		header->changed_lines = 0;
	return lines;
}

bool wl_compressed_is_whole_block(const struct wl_base *base, u32 buffer)
{
	return header_of(base, buffer)->length == WL_BLOCK_BYTES;
}
