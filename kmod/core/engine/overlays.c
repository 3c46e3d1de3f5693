// SPDX-License-Identifier: GPL-2.0
/* Dirty blocks over a stream's read: see overlays.h. */
#include "overlays.h"

#define POOL_SIZE (4 * WL_MAX_PASSED_DIRTY)

struct wl_overlays {
	struct wl_host *host;
	struct wl_store *store;
	struct wl_contents *contents;
	struct wl_pool unused;
	struct wl_job all[POOL_SIZE];
};

struct wl_overlays *wl_overlays_create(struct wl_host *host,
				       struct wl_store *store,
				       struct wl_contents *contents,
				       struct wl_arena *arena)
{
	struct wl_overlays *overlays = WL_ARRAY(arena, struct wl_overlays, 1);
	u32 index;

	if (!overlays)
		return NULL;
	overlays->host = host;
	overlays->store = store;
	overlays->contents = contents;
	for (index = 0; index < POOL_SIZE; index++)
		wl_pool_put(&overlays->unused, &overlays->all[index].node);
	return overlays;
}

static void add(struct wl_overlays *overlays, struct wl_request *request,
		u32 slot)
{
	struct wl_job *job = (struct wl_job *)wl_pool_take(&overlays->unused);
	const struct wl_slot *entry =
		&wl_contents_dir(overlays->contents)->slots[slot];

	job->block = entry->block;
	job->buffer = wl_contents_buffer(overlays->contents, slot);
	job->moving = entry->dirty & wl_range_mask(request->range, job->block);
	job->next_piece = request->overlays;
	request->overlays = job;
	wl_buffer_pin(overlays->store, job->buffer);
}

enum wl_verdict wl_overlays_take(struct wl_overlays *overlays,
				 struct wl_request *request)
{
	u32 slots[WL_MAX_PASSED_DIRTY] WL_SCRATCH;
	u32 count = wl_dir_list_dirty(wl_contents_dir(overlays->contents),
				      wl_rest_of(request), slots,
				      WL_MAX_PASSED_DIRTY);
	u32 index;

	if (count == WL_NONE)
		return WL_HOPELESS;
	for (index = 0; index < count; index++)
		if (wl_buffer_blocks(overlays->host, overlays->store,
				     wl_contents_buffer(overlays->contents,
							slots[index])))
			return WL_BLOCKED;
	if (wl_lacks(overlays->host, &overlays->unused.count, count))
		return WL_BLOCKED;
	while (count)
		add(overlays, request, slots[--count]);
	return WL_GO;
}

static void copy(const struct wl_overlays *overlays, struct wl_request *request,
		 const struct wl_job *job)
{
	struct wl_piece pieces[WL_BLOCK_SECTORS / 2] WL_SCRATCH;
	u8 sectors = job->moving;
	u32 count = 0;

	while (sectors) {
		u8 run = (u8)wl_first_run(sectors);

		pieces[count++] = wl_buffer_piece(overlays->store, job->buffer,
						  job->block, run);
		sectors &= ~run;
	}
	overlays->host->backend->copy(overlays->host->context, request, pieces,
				      count);
}

void wl_overlays_apply(struct wl_overlays *overlays, struct wl_request *request)
{
	while (request->overlays) {
		struct wl_job *job = request->overlays;

		request->overlays = job->next_piece;
		if (!request->error)
			copy(overlays, request, job);
		wl_buffer_unpin(overlays->store, job->buffer);
		wl_pool_put(&overlays->unused, &job->node);
	}
	wl_unstall(overlays->host);
}
