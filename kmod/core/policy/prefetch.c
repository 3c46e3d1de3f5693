// SPDX-License-Identifier: GPL-2.0
/* Prefetching for policies with ghosts: see prefetch.h. */
#include "prefetch.h"

void wl_prefetch_entries(const struct wl_queues *queues,
			 const struct wl_ghosts *ghosts,
			 const struct wl_guess *guesses, u32 count)
{
	const struct wl_guess *end = guesses + count;

	for (; guesses < end && guesses->misses; guesses++)
		wl_prefetch(wl_ghost_bucket(ghosts, guesses->block));
	for (; guesses < end; guesses++) {
		wl_prefetch(&queues->links[guesses->slot]);
		wl_prefetch(&queues->tags[guesses->slot]);
	}
}

void wl_prefetch_neighbours(const struct wl_queues *queues,
			    const struct wl_queues *more,
			    const struct wl_ghosts *ghosts,
			    const struct wl_guess *guesses, u32 count)
{
	const struct wl_guess *end = guesses + count;
	const struct wl_link *links = queues->links;

	for (; guesses < end && guesses->misses; guesses++) {
		u32 ghost = wl_max(*wl_ghost_bucket(ghosts, guesses->block),
				   ghosts->first);

		wl_prefetch(wl_ghost_at(ghosts, ghost));
		wl_prefetch(&links[ghost]);
		wl_prefetch(&queues->tags[ghost]);
		if (more) {
			wl_prefetch(&more->links[ghost]);
			wl_prefetch(&more->tags[ghost]);
		}
	}
	for (; guesses < end; guesses++) {
		wl_prefetch(&links[links[guesses->slot].older]);
		wl_prefetch(&links[links[guesses->slot].newer]);
	}
}
