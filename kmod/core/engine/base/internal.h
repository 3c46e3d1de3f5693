/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of base/ share. */
#ifndef WEARLESS_ENGINE_BASE_INTERNAL_H
#define WEARLESS_ENGINE_BASE_INTERNAL_H

#include "base.h"

bool wl_buffers_init(struct wl_buffers *buffers, u32 count, u32 assumed_ratio,
		     struct wl_arena *arena);
void wl_buffers_destroy(struct wl_buffers *buffers);

/* compressed.c: the calls on a buffer, for a compressed one. */
struct wl_compressed *wl_compressed_create(u32 blocks, u32 assumed_ratio,
					   struct wl_arena *arena);
void wl_compressed_destroy(struct wl_compressed *pool);
u32 wl_compressed_add(struct wl_base *base, const u8 *data, bool may_shrink,
		      u8 sectors, u64 changed_lines);
void wl_compressed_pin(struct wl_base *base, u32 buffer);
void wl_compressed_unpin(struct wl_base *base, u32 buffer);
u8 wl_compressed_sectors(const struct wl_base *base, u32 buffer);
void wl_compressed_invalidate(struct wl_base *base, u32 buffer, u8 sectors);
u64 wl_compressed_changed_lines(struct wl_base *base, u32 buffer, bool reset);
bool wl_compressed_is_whole_block(const struct wl_base *base, u32 buffer);

struct wl_page_set *wl_page_sets_create(struct wl_arena *arena);
struct wl_range_locks *wl_range_locks_create(struct wl_arena *arena);
struct wl_reserved_blocks *wl_reserved_create(struct wl_arena *arena);
struct wl_revocation_list *wl_revocations_create(struct wl_arena *arena);
void wl_revocations_start(struct wl_revocation_list *list, u64 *blocks,
			  u32 most);

#endif
