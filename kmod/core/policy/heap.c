// SPDX-License-Identifier: GPL-2.0
/* A four-way heap, so that siblings share a cache line: see heap.h. */
#include "heap.h"

#define FAN_OUT 4

bool wl_heap_init(struct wl_heap *heap, struct wl_arena *arena, u32 capacity)
{
	heap->keys = WL_ARRAY(arena, u64, capacity);
	heap->slots = WL_ARRAY(arena, u32, capacity);
	heap->positions = WL_ARRAY(arena, u32, capacity);
	return !arena->failed;
}

static bool key_below(u64 a, u64 b)
{
	return (s64)(a - b) < 0;
}

static void put_at(struct wl_heap *heap, u32 at, u32 slot, u64 key)
{
	heap->keys[at] = key;
	heap->slots[at] = slot;
	heap->positions[slot] = at;
}

static u32 lowest_child(const struct wl_heap *heap, u32 at)
{
	u32 lowest = at * FAN_OUT + 1;
	u32 end = wl_min(lowest + FAN_OUT, heap->count);
	u32 child;

	for (child = lowest + 1; child < end; child++)
		if (key_below(heap->keys[child], heap->keys[lowest]))
			lowest = child;
	return lowest;
}

/* Moves the hole at @at to where @key belongs, and fills it. */
static void settle(struct wl_heap *heap, u32 at, u32 slot, u64 key)
{
	u32 other;

	for (; at; at = other) {
		other = (at - 1) / FAN_OUT;
		if (!key_below(key, heap->keys[other]))
			break;
		put_at(heap, at, heap->slots[other], heap->keys[other]);
	}
	for (;; at = other) {
		other = lowest_child(heap, at);
		if (other >= heap->count || !key_below(heap->keys[other], key))
			break;
		put_at(heap, at, heap->slots[other], heap->keys[other]);
	}
	put_at(heap, at, slot, key);
}

void wl_heap_add(struct wl_heap *heap, u32 slot, u64 key)
{
	settle(heap, heap->count++, slot, key);
}

void wl_heap_rekey(struct wl_heap *heap, u32 slot, u64 key)
{
	settle(heap, heap->positions[slot], slot, key);
}

void wl_heap_forget(void *state, u32 slot)
{
	struct wl_heap *heap = (struct wl_heap *)state;
	u32 last = --heap->count;

	if (heap->positions[slot] != last)
		settle(heap, heap->positions[slot], heap->slots[last],
		       heap->keys[last]);
}

u32 wl_heap_take_lowest(struct wl_heap *heap)
{
	u32 slot = heap->slots[0];

	wl_heap_forget(heap, slot);
	return slot;
}
