// SPDX-License-Identifier: GPL-2.0
/* The cache's contents: see contents.h. */
#include "contents.h"

struct wl_contents {
	struct wl_contents_parts parts;
	u32 *slot_buffers;
	struct wl_ledger *ledger;
	struct wl_directory dir;
	struct wl_request *owner; /* of the write-back that is being made */
	bool in_bulk;
	bool holding;
	u64 asked;
	u64 overwritten; /* dirty sectors */
};

static void write_back(void *context, u32 slot, enum wl_cause cause)
{
	struct wl_contents *contents = (struct wl_contents *)context;
	const struct wl_host *host = contents->parts.host;
	u32 flags = wl_ledger_forget(contents->ledger, slot, WL_SEEN);
	struct wl_departure departure = {
		.block = contents->dir.slots[slot].block,
		.buffer = contents->slot_buffers[slot],
		.sectors = contents->dir.slots[slot].dirty,
		.held = flags & WL_PENDING ||
			(contents->holding && !(flags & WL_CURRENT)),
		.logged = (flags & WL_HAS_COPY) != 0,
		.matches = (flags & WL_CURRENT) != 0,
		.bulk = contents->in_bulk,
		.owner = contents->owner,
	};

	wl_home_add(contents->parts.home, &departure);
	wl_buffer_reset_changes(contents->parts.store, departure.buffer);
	host->backend->wrote(host->context, departure.block, 1, cause);
}

/* The device has newer contents than all that the slot had to write. */
static void revoke_slot(struct wl_contents *contents, u32 slot)
{
	if (wl_ledger_forget(contents->ledger, slot, 0) & WL_HAS_COPY)
		wl_revocations_add(contents->parts.revocations,
				   contents->dir.slots[slot].block, true);
}

static void release_slot(void *context, u32 slot)
{
	struct wl_contents *contents = (struct wl_contents *)context;
	u32 buffer = contents->slot_buffers[slot];

	revoke_slot(contents, slot);
	wl_write_once(contents->slot_buffers[slot], WL_NONE);
	wl_buffer_unpin(contents->parts.store, buffer);
}

static void trim_slot(void *context, u32 slot, u8 sectors)
{
	struct wl_contents *contents = (struct wl_contents *)context;

	wl_buffer_forget(contents->parts.store, contents->slot_buffers[slot],
			 sectors);
	if (contents->dir.slots[slot].dirty & ~sectors)
		wl_ledger_outdate(contents->ledger, slot, WL_NEEDS_BASE);
	else
		revoke_slot(contents, slot);
}

struct wl_contents *wl_contents_create(const struct wl_contents_parts *parts,
				       const struct wl_engine_config *config,
				       struct wl_arena *arena)
{
	struct wl_contents *contents = WL_ARRAY(arena, struct wl_contents, 1);
	struct wl_dir_config dir = {
		.policy = config->policy,
		.capacity = config->capacity,
		.read_cost = config->read_cost,
		.write_cost = config->write_cost,
		.settings = config->settings.dir,
		.hooks = { contents, write_back, release_slot, trim_slot },
	};
	u32 slot;

	if (!contents)
		return NULL;
	contents->parts = *parts;
	contents->slot_buffers = WL_ARRAY(arena, u32, dir.capacity);
	contents->ledger = wl_ledger_create(&contents->dir, arena);
	if (arena->failed || wl_dir_init(&contents->dir, &dir))
		return NULL;
	for (slot = 0; slot < dir.capacity; slot++)
		contents->slot_buffers[slot] = WL_NONE;
	return contents;
}

void wl_contents_destroy(struct wl_contents *contents)
{
	wl_dir_destroy(&contents->dir);
}

const struct wl_directory *wl_contents_dir(const struct wl_contents *contents)
{
	return &contents->dir;
}

struct wl_ledger *wl_contents_ledger(struct wl_contents *contents)
{
	return contents->ledger;
}

u32 wl_contents_pin(struct wl_contents *contents, u64 block, u8 sectors,
		    u32 *slot)
{
	u32 buffer;

	*slot = wl_dir_peek(&contents->dir, block);
	if (*slot == WL_NONE)
		return WL_NONE;
	buffer = wl_read_once(contents->slot_buffers[*slot]);
	if (buffer == WL_NONE ||
	    !wl_buffer_try_pin(contents->parts.store, buffer, sectors))
		return WL_NONE;
	if (wl_read_once(contents->slot_buffers[*slot]) == buffer &&
	    wl_dir_holds(&contents->dir, *slot, block, sectors) &&
	    wl_read_once(contents->slot_buffers[*slot]) == buffer)
		return buffer;
	wl_buffer_unpin(contents->parts.store, buffer);
	wl_unstall(contents->parts.host);
	return WL_NONE;
}

void wl_contents_late_hit(struct wl_contents *contents, u32 slot, u32 tag)
{
	wl_dir_late_hit(&contents->dir, slot, tag);
}

struct wl_holding wl_contents_look(const struct wl_contents *contents,
				   u64 block)
{
	struct wl_holding holding = { wl_dir_find(&contents->dir, block) };

	if (holding.slot == WL_NONE) {
		holding.buffer = wl_home_buffer(contents->parts.home, block);
	} else {
		holding.buffer = contents->slot_buffers[holding.slot];
		holding.valid = contents->dir.slots[holding.slot].valid;
	}
	return holding;
}

u32 wl_contents_buffer(const struct wl_contents *contents, u32 slot)
{
	return contents->slot_buffers[slot];
}

bool wl_contents_has_dirty(const struct wl_contents *contents,
			   struct wl_range range)
{
	const struct wl_directory *dir = &contents->dir;
	u32 slot;

	/* One discard may span the device: walk whichever is shorter. */
	if (wl_range_blocks(range) <= dir->slots_used)
		return wl_dir_list_dirty(dir, range, NULL, 0) != 0;
	for (slot = 0; dir->dirty && slot < dir->slots_used; slot++)
		if (dir->slots[slot].dirty &&
		    wl_range_touches(range, dir->slots[slot].block))
			return true;
	return false;
}

u32 wl_contents_evictions(const struct wl_contents *contents, u32 slot)
{
	const struct wl_directory *dir = &contents->dir;

	if (slot == WL_NONE ? dir->resident < dir->capacity :
			      !dir->policy->config.spec.type->displaced)
		return 0;
	return wl_min(wl_max(dir->settings.erase_blocks, 1),
		      dir->dirty + (slot != WL_NONE && dir->dirty));
}

static void install(struct wl_contents *contents, u32 slot, u32 buffer)
{
	u32 old = contents->slot_buffers[slot];

	if (old == buffer)
		return;
	wl_buffer_pin(contents->parts.store, buffer);
	wl_write_once(contents->slot_buffers[slot], buffer);
	if (old != WL_NONE)
		wl_buffer_unpin(contents->parts.store, old);
}

/* Comes first, since the reference may write the slot back as a neighbour. */
static void prepare(struct wl_contents *contents, u32 slot, u32 buffer,
		    u8 written)
{
	u8 dirty = contents->dir.slots[slot].dirty;

	install(contents, slot, buffer);
	contents->overwritten += wl_count_bits(written & dirty);
	if (written && dirty)
		wl_ledger_outdate(contents->ledger, slot,
				  written & ~dirty ? WL_NEEDS_BASE : 0);
}

u32 wl_contents_refer(struct wl_contents *contents, struct wl_request *request,
		      u32 slot, u32 buffer)
{
	u64 block = request->next_block;
	u8 sectors = wl_range_mask(request->range, block);
	u8 written = request->op == WL_OP_WRITE ? sectors : 0;
	struct wl_reference found;

	if (slot != WL_NONE)
		prepare(contents, slot, buffer, written);
	found = wl_dir_reference(&contents->dir, block, sectors, written != 0);
	if (slot == WL_NONE)
		install(contents, found.slot, buffer);
	request->outcomes[found.outcome]++;
	contents->asked += wl_count_bits(written);
	return found.slot;
}

void wl_contents_pass_over(struct wl_contents *contents,
			   struct wl_request *request, enum wl_outcome outcome)
{
	wl_count_references(&contents->dir.counters, outcome, false, 1);
	request->outcomes[outcome]++;
}

void wl_contents_write_through(struct wl_contents *contents, u32 slot,
			       struct wl_request *request)
{
	contents->owner = request;
	wl_dir_clean(&contents->dir, slot, WL_CAUSE_SYNC);
	contents->owner = NULL;
}

bool wl_contents_should_bypass(struct wl_contents *contents,
			       struct wl_request *request)
{
	if (!wl_dir_should_bypass(&contents->dir, wl_rest_of(request),
				  request->op == WL_OP_WRITE))
		return false;
	request->is_clean = !contents->dir.passed_dirty;
	return true;
}

void wl_contents_went_around(struct wl_contents *contents,
			     struct wl_request *request)
{
	const struct wl_host *host = contents->parts.host;
	struct wl_range range = wl_rest_of(request);

	if (request->op != WL_OP_READ) {
		wl_home_trim(contents->parts.home, range);
		wl_revocations_outdate(contents->parts.revocations, range);
	}
	if (request->op == WL_OP_DISCARD) {
		wl_dir_discard(&contents->dir, range);
		return;
	}
	wl_dir_bypassed(&contents->dir, range, request->op == WL_OP_WRITE);
	request->outcomes[WL_MISS] = (u32)wl_range_blocks(range);
	if (request->op == WL_OP_READ)
		return;
	contents->asked += range.end - range.start;
	host->backend->wrote(host->context, wl_first_block(range),
			     request->outcomes[WL_MISS], WL_CAUSE_BYPASS);
}

void wl_contents_count_flush(struct wl_contents *contents)
{
	contents->dir.counters.flushes++;
}

void wl_contents_count_journal(struct wl_contents *contents, u32 blocks)
{
	const struct wl_host *host = contents->parts.host;

	wl_count_writes(&contents->dir.counters, WL_CAUSE_JOURNAL, blocks);
	host->backend->wrote(host->context, 0, blocks, WL_CAUSE_JOURNAL);
}

u64 wl_contents_asked(const struct wl_contents *contents)
{
	return contents->asked;
}

u64 wl_contents_saved(const struct wl_contents *contents)
{
	return contents->overwritten + contents->dir.dropped_sectors;
}

void wl_contents_hold_changes(struct wl_contents *contents, bool hold)
{
	contents->holding = hold;
}

static bool has_due_before(const struct wl_contents *contents, u64 end)
{
	u32 slot = wl_dir_next_dirty(&contents->dir, WL_DUE, WL_NONE);

	return slot != WL_NONE && contents->dir.slots[slot].block < end;
}

bool wl_contents_has_due(const struct wl_contents *contents)
{
	return has_due_before(contents, ~0ULL);
}

void wl_contents_advance_clock(struct wl_contents *contents, u64 now_ms)
{
	wl_dir_advance_clock(&contents->dir, wl_div(now_ms, 1000));
}

/*
 * Failed blocks that are still in the cache become dirty there again, so that
 * they keep no healthy block from the device. Returns whether there were any.
 */
static bool take_back_failed(struct wl_contents *contents)
{
	struct wl_counters *counters = &contents->dir.counters;
	struct wl_home *home = contents->parts.home;
	struct wl_departure failed;
	bool any = false;
	u32 cursor = 0;

	while (wl_home_next_failed(home, &cursor, &failed)) {
		u32 slot = wl_dir_find(&contents->dir, failed.block);
		struct wl_home_tally tally = wl_home_count(home);

		if (slot == WL_NONE ||
		    tally.used + wl_contents_evictions(contents, slot) >
			    tally.size + 1)
			continue;
		wl_home_hand_back(home, failed.block);
		wl_ledger_outdate(contents->ledger, slot,
				  WL_NEEDS_BASE |
					  (failed.logged ? WL_HAS_COPY : 0));
		wl_dir_reference(&contents->dir, failed.block, failed.sectors,
				 true);
		counters->references--;
		counters->write_references--;
		counters->hits--;
		any = true;
	}
	return any;
}

int wl_contents_write_due(struct wl_contents *contents, u64 end,
			  enum wl_cause cause)
{
	struct wl_home *home = contents->parts.home;

	for (;;) {
		struct wl_home_tally tally;

		contents->in_bulk = true;
		while (has_due_before(contents, end) &&
		       wl_home_takes_bulk(home))
			wl_dir_clean_due(&contents->dir, cause);
		contents->in_bulk = false;
		if (!has_due_before(contents, end))
			return 0;
		tally = wl_home_count(home);
		if (tally.used > tally.held + tally.failed)
			wl_home_help(home);
		else if (!take_back_failed(contents))
			return -EIO;
	}
}

void wl_contents_drop_clean(struct wl_contents *contents)
{
	struct wl_directory *dir = &contents->dir;
	u32 slot;

	for (slot = 0; slot < dir->slots_used; slot++) {
		if (dir->slots[slot].valid && !dir->slots[slot].dirty)
			wl_dir_discard(dir,
				       wl_block_range(dir->slots[slot].block));
		wl_yield();
	}
	wl_announce(contents->parts.host);
}

void wl_contents_configure(struct wl_contents *contents,
			   const struct wl_dir_settings *settings)
{
	contents->dir.settings = *settings;
}

struct wl_policy *wl_contents_swap_policy(struct wl_contents *contents,
					  struct wl_policy *policy)
{
	return wl_dir_swap_policy(&contents->dir, policy);
}
