/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded random numbers (SplitMix64), the same in the kernel and in replay. */
#ifndef WEARLESS_RANDOM_H
#define WEARLESS_RANDOM_H

#include <wearless/util.h>

/* Any state is a good seed. */
static inline u64 wl_random(u64 *state)
{
	u64 mixed = *state += 0x9e3779b97f4a7c15ULL;

	mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9ULL;
	mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebULL;
	return mixed ^ (mixed >> 31);
}

static inline u32 wl_random_below(u64 *state, u32 limit)
{
	return (u32)(((wl_random(state) >> 32) * limit) >> 32);
}

#endif
