// SPDX-License-Identifier: GPL-2.0
/* Set-up memory that is counted, and freed all at once. */
#include <wearless/util.h>

#define CACHE_LINE 64

struct wl_arena_chunk {
	struct wl_arena_chunk *next;
};

void *wl_arena_alloc(struct wl_arena *arena, u64 count, size_t size)
{
	const size_t header = sizeof(struct wl_arena_chunk) + CACHE_LINE;
	struct wl_arena_chunk *chunk = NULL;
	size_t bytes = 0;
	u8 *start;

	if (!arena->failed && count <= ((size_t)-1 - header) / size) {
		bytes = (size_t)count * size + header;
		chunk = (struct wl_arena_chunk *)wl_alloc(bytes);
	}
	if (!chunk) {
		arena->failed = true;
		return NULL;
	}
	chunk->next = arena->chunks;
	arena->chunks = chunk;
	arena->bytes += bytes;

	start = (u8 *)(chunk + 1);
	return start + (-(uintptr_t)start & (CACHE_LINE - 1));
}

void wl_arena_free(struct wl_arena *arena)
{
	/* The arena may itself live in one of its chunks. */
	struct wl_arena_chunk *chunk = arena->chunks;

	memset(arena, 0, sizeof(*arena));
	while (chunk) {
		struct wl_arena_chunk *next = chunk->next;

		wl_free(chunk);
		chunk = next;
	}
}
