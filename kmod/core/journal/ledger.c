// SPDX-License-Identifier: GPL-2.0
/* The ledger: see wearless/ledger.h. */
#include <wearless/ledger.h>

#define HAS_COPY 1U
#define IS_CURRENT 2U /* exactly the slots on WL_JOURNALLED */
#define ODD_GENERATION 4U

void wl_ledger_init(struct wl_ledger *ledger, struct wl_directory *dir,
		    struct wl_arena *arena)
{
	memset(ledger, 0, sizeof(*ledger));
	ledger->dir = dir;
	ledger->flags = WL_ARRAY(arena, u8, dir->capacity);
}

bool wl_ledger_has_copy(const struct wl_ledger *ledger, u32 slot)
{
	return ledger->flags[slot] & HAS_COPY;
}

bool wl_ledger_is_current(const struct wl_ledger *ledger, u32 slot)
{
	return ledger->flags[slot] & IS_CURRENT;
}

static void set_flags(struct wl_ledger *ledger, u32 slot, u32 flags)
{
	ledger->copies -= wl_ledger_has_copy(ledger, slot);
	ledger->current_copies -= wl_ledger_is_current(ledger, slot);
	ledger->flags[slot] = (u8)flags;
	ledger->copies += wl_ledger_has_copy(ledger, slot);
	ledger->current_copies += wl_ledger_is_current(ledger, slot);
}

static void outdate(struct wl_ledger *ledger, u32 slot, enum wl_dirty_list list)
{
	set_flags(ledger, slot, ledger->flags[slot] & ~IS_CURRENT);
	wl_dir_move_dirty(ledger->dir, list, slot);
}

void wl_ledger_wrote(struct wl_ledger *ledger, u32 slot)
{
	if (wl_ledger_is_current(ledger, slot))
		outdate(ledger, slot, WL_AGEING);
}

bool wl_ledger_forget(struct wl_ledger *ledger, u32 slot)
{
	bool had_copy = wl_ledger_has_copy(ledger, slot);

	set_flags(ledger, slot, 0);
	return had_copy;
}

void wl_ledger_committed(struct wl_ledger *ledger)
{
	u32 slot;

	while ((slot = wl_dir_next_dirty(ledger->dir, WL_DUE, WL_NONE)) !=
	       WL_NONE) {
		set_flags(ledger, slot,
			  HAS_COPY | IS_CURRENT | ledger->generation);
		wl_dir_move_dirty(ledger->dir, WL_JOURNALLED, slot);
	}
}

static bool in_older_generation(const struct wl_ledger *ledger, u32 slot)
{
	return wl_ledger_has_copy(ledger, slot) &&
	       (ledger->flags[slot] & ODD_GENERATION) != ledger->generation;
}

static void make_due(struct wl_ledger *ledger, enum wl_dirty_list list,
		     bool all)
{
	u32 next = wl_dir_next_dirty(ledger->dir, list, WL_NONE);

	while (next != WL_NONE) {
		u32 slot = next;

		next = wl_dir_next_dirty(ledger->dir, list, slot);
		if (all || in_older_generation(ledger, slot))
			outdate(ledger, slot, WL_DUE);
	}
}

void wl_ledger_make_due(struct wl_ledger *ledger, bool all)
{
	make_due(ledger, WL_AGEING, all);
	make_due(ledger, WL_JOURNALLED, all);
	wl_dir_sort_due(ledger->dir);
}

void wl_ledger_next_generation(struct wl_ledger *ledger)
{
	ledger->generation ^= ODD_GENERATION;
}
