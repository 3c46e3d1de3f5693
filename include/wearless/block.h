/* SPDX-License-Identifier: GPL-2.0 */
/* Parts of one block: a mask of its 8 sectors, or of its 64 lines. */
#ifndef WEARLESS_BLOCK_H
#define WEARLESS_BLOCK_H

#include <wearless/directory.h>

#define WL_LINE_BYTES 64U
#define WL_BLOCK_LINES 64U
#define WL_ALL_LINES (~0ULL)

static inline u32 wl_count_bits(u64 mask)
{
	mask -= mask >> 1 & 0x5555555555555555ULL;
	mask = (mask & 0x3333333333333333ULL) +
	       (mask >> 2 & 0x3333333333333333ULL);
	mask = (mask + (mask >> 4)) & 0x0f0f0f0f0f0f0f0fULL;
	return (u32)(mask * 0x0101010101010101ULL >> 56);
}

/* The lowest run of consecutive bits in a mask. */
static inline u64 wl_first_run(u64 mask)
{
	return mask & ~(mask + (mask & -mask));
}

static inline u64 wl_sector_lines(u8 sectors)
{
	u64 lines = 0;

	for (; sectors; sectors &= sectors - 1)
		lines |= 0xffULL << 8 * wl_lowest_bit(sectors);
	return lines;
}

static inline void wl_copy_lines(u8 *to, const u8 *from, u64 lines)
{
	while (lines) {
		u64 run = wl_first_run(lines);
		size_t at = (size_t)wl_lowest_bit(run) * WL_LINE_BYTES;

		memcpy(to + at, from + at,
		       (size_t)wl_count_bits(run) * WL_LINE_BYTES);
		lines &= ~run;
	}
}

static inline struct wl_range wl_block_range(u64 block)
{
	struct wl_range range = { block * WL_BLOCK_SECTORS,
				  (block + 1) * WL_BLOCK_SECTORS };

	return range;
}

static inline bool wl_ranges_share_a_block(struct wl_range one,
					   struct wl_range other)
{
	return wl_first_block(one) <= wl_last_block(other) &&
	       wl_first_block(other) <= wl_last_block(one);
}

/* The sectors of @block on a device of @sectors: its last may be short. */
static inline u8 wl_device_mask(u64 sectors, u64 block)
{
	struct wl_range device = { 0, sectors };

	return block <= wl_last_block(device) ? wl_range_mask(device, block) :
						0;
}

#endif
