// SPDX-License-Identifier: GPL-2.0
/* The core's memory in the kernel, and how much of it there is to be had. */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/vmstat.h>

#include <wearless/directory.h>

#include "memory.h"

/* Set-up fails rather than wake the OOM killer. */
#define SETUP_GFP (GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

static long spare_pages(struct zone *zone)
{
	long pages = zone_page_state(zone, NR_FREE_PAGES) +
		     zone_page_state(zone, NR_ZONE_INACTIVE_FILE) +
		     zone_page_state(zone, NR_ZONE_ACTIVE_FILE);

	return max_t(long, 0,
		     pages - zone_cma_pages(zone) - high_wmark_pages(zone));
}

/*
 * High, movable and contiguous memory count as available, but not to us, nor to
 * the kernel's own structures. So the system's sixteenth must be left in the
 * low zones, unless that would be over half of them.
 */
bool wearless_memory_available(u64 bytes)
{
	unsigned long reserve = totalram_pages() / 16;
	u64 pages = bytes >> PAGE_SHIFT;
	unsigned long spare = 0;
	unsigned long low = 0;
	int index;
	int node;

	for_each_online_node(node)
	{
		for (index = 0; index <= ZONE_NORMAL; index++) {
			struct zone *zone = &NODE_DATA(node)->node_zones[index];

			spare += spare_pages(zone);
			low += zone_managed_pages(zone);
		}
	}
	return pages + min(reserve, low / 2) < spare &&
	       pages + reserve < (u64)si_mem_available();
}

void *wl_alloc(size_t bytes)
{
	/* vmalloc does not honour SETUP_GFP throughout, so look first. */
	if (bytes > INT_MAX || !wearless_memory_available(bytes))
		return NULL;
	return kvzalloc(bytes, SETUP_GFP);
}

void wl_free(void *memory)
{
	kvfree(memory);
}

/* kmalloc aligns a power of two to its size, so a block lies in one page. */
void *wl_alloc_chunk(u32 blocks)
{
	size_t bytes = (size_t)blocks * WL_BLOCK_BYTES;
	gfp_t flags = SETUP_GFP;

	if (bytes < PAGE_SIZE)
		return kmalloc(roundup_pow_of_two(bytes), flags);
	/* The core can do with smaller chunks, so large ones are not fought for. */
	if (get_order(bytes) > PAGE_ALLOC_COSTLY_ORDER)
		flags = GFP_KERNEL | __GFP_NORETRY | __GFP_NOWARN;
	return alloc_pages_exact(bytes, flags);
}

void wl_free_chunk(void *chunk, u32 blocks)
{
	size_t bytes = (size_t)blocks * WL_BLOCK_BYTES;

	if (bytes < PAGE_SIZE)
		kfree(chunk);
	else
		free_pages_exact(chunk, bytes);
}
