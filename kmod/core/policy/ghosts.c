// SPDX-License-Identifier: GPL-2.0
/* Set-up of the table of evicted blocks: see ghosts.h. */
#include "ghosts.h"

/* Most searches fail, and an empty bucket says so in one memory access. */
#define BUCKETS_PER_GHOST 3

bool wl_ghosts_init(struct wl_ghosts *ghosts, struct wl_arena *arena, u32 first,
		    u32 count)
{
	ghosts->bucket_count = count * BUCKETS_PER_GHOST + 1;
	ghosts->buckets = WL_ARRAY(arena, u32, ghosts->bucket_count);
	ghosts->table = WL_ARRAY(arena, struct wl_ghost, count);
	ghosts->first = first;
	ghosts->unused = first;
	return !arena->failed;
}
