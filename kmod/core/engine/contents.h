/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the cache holds: the directory, with a buffer for each slot. Whatever
 * the directory writes back is handed to the home writer at that moment.
 */
#ifndef WEARLESS_ENGINE_CONTENTS_H
#define WEARLESS_ENGINE_CONTENTS_H

#include "home.h"
#include "ledger.h"

struct wl_contents;

struct wl_contents_parts {
	struct wl_host *host;
	struct wl_store *store;
	struct wl_home *home;
	struct wl_revocations *revocations;
};

/* What the cache has of one block. */
struct wl_holding {
	u32 slot;
	u32 buffer; /* the newest, from the slot or the home writer */
	u8 valid; /* the sectors that the directory knows of */
};

struct wl_contents *wl_contents_create(const struct wl_contents_parts *parts,
				       const struct wl_engine_config *config,
				       struct wl_arena *arena);
void wl_contents_destroy(struct wl_contents *contents);

const struct wl_directory *wl_contents_dir(const struct wl_contents *contents);
struct wl_ledger *wl_contents_ledger(struct wl_contents *contents);

/* Without the lock, under RCU: pins a buffer that has @sectors, or WL_NONE. */
u32 wl_contents_pin(struct wl_contents *contents, u64 block, u8 sectors,
		    u32 *slot);
void wl_contents_late_hit(struct wl_contents *contents, u32 slot, u32 tag);

struct wl_holding wl_contents_look(const struct wl_contents *contents,
				   u64 block);
u32 wl_contents_buffer(const struct wl_contents *contents, u32 slot);
bool wl_contents_has_dirty(const struct wl_contents *contents,
			   struct wl_range range);

/* The most departures that a reference to a block in @slot, if any, can cause. */
u32 wl_contents_evictions(const struct wl_contents *contents, u32 slot);

/*
 * Refers to @request's next block, which is in @slot if any, and is then in
 * @buffer. Returns its slot.
 */
u32 wl_contents_refer(struct wl_contents *contents, struct wl_request *request,
		      u32 slot, u32 buffer);

/* Counts the next block of a read that is served, but leaves no trace. */
void wl_contents_pass_over(struct wl_contents *contents,
			   struct wl_request *request, enum wl_outcome outcome);

/* Writes @slot back now, and has @request wait for that. */
void wl_contents_write_through(struct wl_contents *contents, u32 slot,
			       struct wl_request *request);

bool wl_contents_should_bypass(struct wl_contents *contents,
			       struct wl_request *request);

/* Counts @request, and drops what it has replaced. */
void wl_contents_went_around(struct wl_contents *contents,
			     struct wl_request *request);

void wl_contents_count_flush(struct wl_contents *contents);
void wl_contents_count_journal(struct wl_contents *contents, u32 blocks);

/* Sectors that were asked for, and those of them that will never be written. */
u64 wl_contents_asked(const struct wl_contents *contents);
u64 wl_contents_saved(const struct wl_contents *contents);

/* While this is on, nothing goes home that the log does not hold already. */
void wl_contents_hold_changes(struct wl_contents *contents, bool hold);

bool wl_contents_has_due(const struct wl_contents *contents);
void wl_contents_advance_clock(struct wl_contents *contents, u64 now_ms);

/* Control: hands the due blocks before block @end to the home writer. */
int wl_contents_write_due(struct wl_contents *contents, u64 end,
			  enum wl_cause cause);

void wl_contents_drop_clean(struct wl_contents *contents);
void wl_contents_configure(struct wl_contents *contents,
			   const struct wl_dir_settings *settings);
struct wl_policy *wl_contents_swap_policy(struct wl_contents *contents,
					  struct wl_policy *policy);

#endif
