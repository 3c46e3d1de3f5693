// SPDX-License-Identifier: GPL-2.0
/* One commit of the engine: see round.h. */
#include "round.h"

#define MAX_ENTRIES 4096U

struct entry {
	u64 block;
	u64 lines; /* of a patch */
	u32 buffer;
	u32 slot; /* WL_NONE for a held write */
	u8 sectors; /* of a copy */
	bool witnessed;
};

struct wl_round {
	struct wl_fencing below;
	struct wl_ledger *ledger;
	struct entry *entries;
	u32 size;
	u32 count;
	u32 items; /* entries with anything to log */
	struct wl_arena arena;
};

struct wl_round *wl_round_create(const struct wl_fencing *fencing,
				 struct wl_arena *arena)
{
	struct wl_round *round = WL_ARRAY(arena, struct wl_round, 1);

	if (!round)
		return NULL;
	round->below = *fencing;
	round->ledger = wl_contents_ledger(fencing->contents);
	round->size = wl_min(wl_logbook_live_limit(fencing->book), MAX_ENTRIES);
	return round;
}

void wl_round_destroy(struct wl_round *round)
{
	wl_arena_free(&round->arena);
}

int wl_round_equip(struct wl_round *round, u64 *bytes)
{
	round->arena.failed = false;
	if (!round->entries)
		round->entries =
			WL_ARRAY(&round->arena, struct entry, round->size);
	*bytes += round->arena.bytes;
	return round->entries ? 0 : -ENOMEM;
}

/* Any of them may have to be revoked by the time that the round is written. */
static u32 live_blocks(const struct wl_round *round)
{
	return wl_ledger_copies(round->ledger) +
	       wl_home_count(round->below.home).logged +
	       wl_revocations_count(round->below.revocations);
}

u32 wl_round_max_blocks(const struct wl_round *round)
{
	u32 limit = wl_logbook_live_limit(round->below.book);

	return wl_min(round->size, limit - wl_min(live_blocks(round), limit));
}

static u64 room_bytes(const struct wl_round *round)
{
	return wl_commit_bytes(wl_logbook_room(round->below.book));
}

u64 wl_round_max_bytes(const struct wl_round *round)
{
	u64 reserve = (u64)live_blocks(round) * WL_REVOCATION_BYTES;

	return room_bytes(round) - wl_min64(reserve, room_bytes(round));
}

static const struct wl_slot *slot_at(const struct wl_round *round, u32 slot)
{
	return &wl_contents_dir(round->below.contents)->slots[slot];
}

static u32 buffer_of(const struct wl_round *round, u32 slot)
{
	return wl_contents_buffer(round->below.contents, slot);
}

static u64 changes_of(const struct wl_round *round, u32 slot)
{
	return wl_buffer_changes(round->below.store, buffer_of(round, slot)) &
	       wl_sector_lines(slot_at(round, slot)->dirty);
}

bool wl_round_can_patch(const struct wl_round *round, u32 slot)
{
	return wl_count_bits(changes_of(round, slot)) <= WL_BLOCK_LINES / 2;
}

u32 wl_round_bytes(const struct wl_round *round, u32 slot, bool patch)
{
	u64 lines = patch ? changes_of(round, slot) :
			    wl_sector_lines(slot_at(round, slot)->dirty);

	return WL_ITEM_BYTES + WL_REVOCATION_BYTES +
	       wl_count_bits(lines) * WL_LINE_BYTES;
}

static void add(struct wl_round *round, const struct entry *entry)
{
	wl_buffer_pin(round->below.store, entry->buffer);
	round->entries[round->count++] = *entry;
	round->items += entry->lines || entry->sectors;
}

void wl_round_add_slot(struct wl_round *round, u32 slot, bool patch)
{
	const struct wl_journal *journal =
		wl_logbook_journal(round->below.book);
	struct entry entry = { slot_at(round, slot)->block, 0,
			       buffer_of(round, slot), slot };
	/* A copy replaces all earlier ones, so it answers for those too. */
	u8 held = wl_home_held_sectors(round->below.home, entry.block);

	if (patch) {
		entry.lines = changes_of(round, slot);
	} else {
		entry.sectors = slot_at(round, slot)->dirty | held;
		/* Older contents that go home later would pass for newer. */
		entry.witnessed = !held &&
				  !wl_fence_is_tight(&journal->super.fence);
	}
	add(round, &entry);
	wl_buffer_reset_changes(round->below.store, entry.buffer);
	wl_ledger_begin(round->ledger, slot,
			patch ? WL_NONE : wl_journal_next_segment(journal));
}

void wl_round_add_held(struct wl_round *round)
{
	const struct wl_fencing *below = &round->below;
	struct wl_departure held;
	u32 cursor = 0;

	while (wl_home_next_held(below->home, &cursor, &held)) {
		struct entry entry = { held.block, 0, held.buffer, WL_NONE,
				       wl_home_held_sectors(below->home,
							    held.block) };

		if (wl_contents_has_dirty(below->contents,
					  wl_block_range(held.block)))
			continue;
		add(round, &entry);
		wl_home_note_logged(below->home, held.block);
	}
}

/* A write that was under way when its block was added has to end first. */
static void await_entries(struct wl_round *round)
{
	const struct wl_fencing *below = &round->below;
	u32 index;

	for (index = 0; index < round->count; index++)
		while (wl_buffer_blocks(below->host, below->store,
					round->entries[index].buffer))
			wl_await_progress(below->host);
}

/* A witness must be what the device durably holds. Returns if there is any. */
static bool choose_witnesses(struct wl_round *round)
{
	struct entry *entry = round->entries;
	bool any = false;

	for (; entry < round->entries + round->count; entry++) {
		if (entry->witnessed &&
		    wl_claims_block(round->below.claims,
				    wl_block_range(entry->block), WL_NEWEST))
			entry->witnessed = false;
		any |= entry->witnessed;
	}
	return any;
}

static bool is_logged_again(const void *context, u64 block)
{
	const struct wl_round *round = (const struct wl_round *)context;
	u32 slot = wl_contents_look(round->below.contents, block).slot;

	return wl_home_has_logged(round->below.home, block) ||
	       (slot != WL_NONE &&
		wl_ledger_flags(round->ledger, slot) & WL_HAS_COPY);
}

/* Needs no lock. */
static void unpin(const struct wl_round *round, struct entry *entry)
{
	if (entry->buffer == WL_NONE)
		return;
	wl_buffer_unpin(round->below.store, entry->buffer);
	wl_unstall(round->below.host);
	entry->buffer = WL_NONE;
}

/* Without the lock. */
static int write_items(struct wl_round *round, const u64 *revoked, u32 count)
{
	struct wl_journal *journal = wl_logbook_journal(round->below.book);
	struct entry *entry = round->entries;
	int error = 0;

	wl_journal_begin(journal);
	for (; !error && entry < round->entries + round->count; entry++) {
		const u8 *data =
			wl_buffer_data(round->below.store, entry->buffer);

		if (entry->sectors)
			error = wl_journal_copy(journal, entry->block,
						entry->sectors, data,
						entry->witnessed);
		else if (entry->lines)
			error = wl_journal_patch(journal, entry->block,
						 entry->lines, data);
		unpin(round, entry);
		wl_yield();
	}
	/* Last, since a block may have been discarded after it was added. */
	for (; !error && count; count--)
		error = wl_journal_copy(journal, *revoked++, 0, NULL, false);
	return error ? error : wl_journal_end(journal);
}

static int log_round(struct wl_round *round, u32 *written)
{
	const struct wl_fencing *below = &round->below;
	const struct wl_journal *journal = wl_logbook_journal(below->book);
	const u64 *revoked;
	u32 count;
	int error;

	await_entries(round);
	if ((u64)wl_revocations_count(below->revocations) *
		    WL_REVOCATION_BYTES >
	    room_bytes(round))
		return -ENOSPC;
	wl_guard_keep_still(below->guard, choose_witnesses(round));
	count = wl_revocations_take(below->revocations, is_logged_again, round,
				    &revoked);
	/* For a marked block, being home means being in a saved shadow. */
	error = wl_fencing_save(below);
	if (!error && (round->items || count)) {
		wl_unlock(&below->host->lock);
		error = wl_logbook_relock(below->book,
					  write_items(round, revoked, count));
		*written =
			(u32)(journal->writer.stored_bytes / WL_BLOCK_BYTES) +
			1;
	}
	wl_revocations_drop(below->revocations, error ? 0 : count);
	wl_guard_keep_still(below->guard, false);
	return error;
}

int wl_round_commit(struct wl_round *round, bool revoke, bool rent,
		    struct wl_round_cost *cost)
{
	const struct wl_fencing *below = &round->below;
	struct entry *entry = round->entries;
	int error = wl_home_settle(below->home);
	u32 share = 0;

	cost->blocks = round->count;
	cost->written = 0;
	if (!error && (round->items || (revoke && wl_revocations_are_urgent(
							  below->revocations))))
		error = log_round(round, &cost->written);
	else if (!error)
		error = wl_fencing_save(below);
	if (rent && round->count)
		share = cost->written * WL_RENT_UNIT / round->count + 1;
	for (; entry < round->entries + round->count; entry++) {
		unpin(round, entry);
		if (entry->slot != WL_NONE)
			wl_ledger_end(round->ledger, entry->slot, share);
	}
	round->count = 0;
	round->items = 0;
	wl_home_release(below->home);
	return error;
}
