/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A read that goes around the cache gets stale data wherever a block is dirty.
 * Those blocks are pinned as it leaves, and laid over its data when it is back.
 */
#ifndef WEARLESS_ENGINE_OVERLAYS_H
#define WEARLESS_ENGINE_OVERLAYS_H

#include "contents.h"

struct wl_overlays;

struct wl_overlays *wl_overlays_create(struct wl_host *host,
				       struct wl_store *store,
				       struct wl_contents *contents,
				       struct wl_arena *arena);

/* For the rest of @request. All or nothing; WL_HOPELESS if they are too many. */
enum wl_verdict wl_overlays_take(struct wl_overlays *overlays,
				 struct wl_request *request);

/* Needs no lock. Copies unless the request has failed, and lets them go. */
void wl_overlays_apply(struct wl_overlays *overlays,
		       struct wl_request *request);

#endif
