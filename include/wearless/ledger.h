/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The ledger knows which dirty slots have a copy in the journal, in which
 * generation, and whether it is current. Like the directory it holds no data,
 * so that replay can model the journal with it.
 */
#ifndef WEARLESS_LEDGER_H
#define WEARLESS_LEDGER_H

#include <wearless/directory.h>

struct wl_ledger {
	struct wl_directory *dir;
	u8 *flags;
	u8 generation;
	u32 current_copies; /* dirty slots that a commit need not log again */
	u32 copies; /* dirty slots with a copy, current or not */
};

/* The caller checks the arena. */
void wl_ledger_init(struct wl_ledger *ledger, struct wl_directory *dir,
		    struct wl_arena *arena);

/* Dirty slots that the next commit must log. */
static inline u32 wl_ledger_changed(const struct wl_ledger *ledger)
{
	return ledger->dir->dirty - ledger->current_copies;
}

bool wl_ledger_has_copy(const struct wl_ledger *ledger, u32 slot);
bool wl_ledger_is_current(const struct wl_ledger *ledger, u32 slot);

/* Call after each write reference. */
void wl_ledger_wrote(struct wl_ledger *ledger, u32 slot);

/* @slot is written back or dropped. True if a copy is left to revoke. */
bool wl_ledger_forget(struct wl_ledger *ledger, u32 slot);

/* A commit has logged the directory's due list. */
void wl_ledger_committed(struct wl_ledger *ledger);

/* Makes due @all dirty slots, or those with a copy in the older generation. */
void wl_ledger_make_due(struct wl_ledger *ledger, bool all);

/* The older generation is gone from the log. */
void wl_ledger_next_generation(struct wl_ledger *ledger);

#endif
