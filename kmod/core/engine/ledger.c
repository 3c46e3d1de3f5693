// SPDX-License-Identifier: GPL-2.0
/* The ledger: see ledger.h. */
#include "ledger.h"

/* A note has the flags, the segment of the copy, and the rent. */
#define RESTING 0x20U /* on WL_JOURNALLED */
#define FLAGS 0x1fU
#define SEGMENT_SHIFT 6
#define SEGMENT (7U << SEGMENT_SHIFT)
#define RENT_SHIFT 9
#define RENT ((WL_RENT_UNIT - 1) << RENT_SHIFT)

struct wl_ledger {
	struct wl_directory *dir;
	u16 *notes;
	u32 copies;
	u32 current_copies;
};

struct wl_ledger *wl_ledger_create(struct wl_directory *dir,
				   struct wl_arena *arena)
{
	struct wl_ledger *ledger = WL_ARRAY(arena, struct wl_ledger, 1);

	if (ledger)
		ledger->dir = dir;
	return ledger;
}

void wl_ledger_start(struct wl_ledger *ledger, u16 *notes)
{
	ledger->notes = notes;
}

u32 wl_ledger_flags(const struct wl_ledger *ledger, u32 slot)
{
	return ledger->notes ? ledger->notes[slot] & FLAGS : 0;
}

u32 wl_ledger_rent(const struct wl_ledger *ledger, u32 slot)
{
	return ledger->notes[slot] >> RENT_SHIFT;
}

u32 wl_ledger_copies(const struct wl_ledger *ledger)
{
	return ledger->copies;
}

u32 wl_ledger_changed(const struct wl_ledger *ledger)
{
	return ledger->dir->dirty - ledger->current_copies;
}

static void set_note(struct wl_ledger *ledger, u32 slot, u32 note)
{
	u32 old = ledger->notes[slot];

	ledger->copies += !!(note & WL_HAS_COPY) - !!(old & WL_HAS_COPY);
	ledger->current_copies += !!(note & WL_CURRENT) - !!(old & WL_CURRENT);
	ledger->notes[slot] = (u16)note;
}

void wl_ledger_outdate(struct wl_ledger *ledger, u32 slot, u32 flags)
{
	if (!ledger->notes)
		return;
	if (ledger->notes[slot] & RESTING)
		wl_dir_move_dirty(ledger->dir, WL_AGEING, slot);
	set_note(ledger, slot,
		 (ledger->notes[slot] & ~(WL_CURRENT | RESTING | RENT)) |
			 flags);
}

u32 wl_ledger_forget(struct wl_ledger *ledger, u32 slot, u32 flags)
{
	u32 old = wl_ledger_flags(ledger, slot);

	if (ledger->notes)
		set_note(ledger, slot, flags);
	return old;
}

void wl_ledger_begin(struct wl_ledger *ledger, u32 slot, u32 segment)
{
	u32 note = ledger->notes[slot] & ~WL_NEEDS_BASE;

	if (segment != WL_NONE)
		note = (note & ~SEGMENT) | segment << SEGMENT_SHIFT;
	set_note(ledger, slot,
		 note | WL_HAS_COPY | WL_CURRENT | WL_PENDING | RESTING);
	wl_dir_move_dirty(ledger->dir, WL_JOURNALLED, slot);
}

void wl_ledger_end(struct wl_ledger *ledger, u32 slot, u32 rent)
{
	u32 note = ledger->notes[slot];

	if (!(note & WL_PENDING))
		return;
	rent = wl_min(rent + wl_ledger_rent(ledger, slot), WL_RENT_UNIT - 1);
	set_note(ledger, slot,
		 (note & ~(WL_PENDING | RENT)) | rent << RENT_SHIFT);
}

void wl_ledger_make_changed_due(struct wl_ledger *ledger)
{
	wl_dir_make_due(ledger->dir, WL_AGEING);
}

/* Makes due the slots of @list whose notes match @wanted under @mask. */
static void make_due(struct wl_ledger *ledger, enum wl_dirty_list list,
		     u32 mask, u32 wanted)
{
	u32 next = wl_dir_next_dirty(ledger->dir, list, WL_NONE);

	while (next != WL_NONE) {
		u32 slot = next;

		next = wl_dir_next_dirty(ledger->dir, list, slot);
		if ((ledger->notes[slot] & mask) != wanted)
			continue;
		ledger->notes[slot] &= ~RESTING;
		wl_dir_move_dirty(ledger->dir, WL_DUE, slot);
	}
}

void wl_ledger_make_segment_due(struct wl_ledger *ledger, u32 segment)
{
	u32 wanted = WL_HAS_COPY | segment << SEGMENT_SHIFT;

	make_due(ledger, WL_AGEING, WL_HAS_COPY | SEGMENT, wanted);
	make_due(ledger, WL_JOURNALLED, WL_HAS_COPY | SEGMENT, wanted);
}

void wl_ledger_make_all_due(struct wl_ledger *ledger)
{
	make_due(ledger, WL_JOURNALLED, 0, 0);
	wl_ledger_make_changed_due(ledger);
}
