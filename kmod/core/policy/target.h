/* SPDX-License-Identifier: GPL-2.0 */
/* The target size of a list, in fixed point: adaptation moves it by fractions. */
#ifndef WEARLESS_TARGET_H
#define WEARLESS_TARGET_H

#include <wearless/util.h>

#define WL_TARGET_SHIFT 20

static inline u64 wl_target_of(u32 blocks)
{
	return (u64)blocks << WL_TARGET_SHIFT;
}

/* ARC's step: the ratio of two sizes, and at least one block. */
static inline u64 wl_target_step(u32 other, u32 own)
{
	return other > own ? wl_div(wl_target_of(other), own) : wl_target_of(1);
}

static inline void wl_target_raise(u64 *target, u64 step, u32 capacity)
{
	*target = wl_min64(*target + step, wl_target_of(capacity));
}

static inline void wl_target_lower(u64 *target, u64 step)
{
	*target -= wl_min64(*target, step);
}

#endif
