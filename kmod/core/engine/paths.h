/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The two paths of a request: through the cache, and around it. They keep no
 * state but the request's own. A request either advances, or gets a verdict
 * that says what it waits for.
 */
#ifndef WEARLESS_ENGINE_PATHS_H
#define WEARLESS_ENGINE_PATHS_H

#include "fills.h"
#include "overlays.h"
#include "syncer.h"

enum wl_stage {
	WL_STAGE_NEW,
	WL_STAGE_CACHED,
	WL_STAGE_AROUND, /* will go around the cache */
	WL_STAGE_CLAIMED, /* waits for older writes to its range */
	WL_STAGE_PASSED,
	WL_STAGE_LANDED, /* waits until that is durable */
	WL_STAGE_DONE
};

struct wl_paths {
	struct wl_host *host;
	struct wl_store *store;
	struct wl_claims *claims;
	struct wl_guard *guard;
	struct wl_home *home;
	struct wl_contents *contents;
	struct wl_hits *hits;
	struct wl_durability *durability;
	struct wl_syncer *syncer;
	struct wl_fills *fills;
	struct wl_overlays *overlays;
};

struct wl_turn {
	bool write_through;
	bool yields; /* to requests that already wait for room */
};

static inline bool wl_has_blocks_left(const struct wl_request *request)
{
	return request->next_block <= wl_last_block(request->range);
}

/*
 * Plans and copies up to a batch of blocks. With WL_GO it has released the
 * lock. With any other verdict it has done nothing.
 */
enum wl_verdict wl_go_through(const struct wl_paths *paths,
			      struct wl_request *request, struct wl_turn turn);

/* With WL_GO the request is passed, done, or handed to the cache. */
enum wl_verdict wl_go_around(const struct wl_paths *paths,
			     struct wl_request *request);

#endif
