// SPDX-License-Identifier: GPL-2.0
/* The choice between the log and home: see bets.h. */
#include "bets.h"

#define MAX_VISITS 4096U /* for each hold of the lock */

/* Blocks without a copy are tried in a small round, and must shrink this much. */
#define TRIAL_BLOCKS 128U
#define GOOD_RATIO 4U

/* What the balance must have to spare, so that the fence is not soon lifted. */
#define STAKE_BLOCKS 32

enum choice { HOME, COPY, PATCH };

/* What one round may still take. */
struct purse {
	u64 bytes;
	u32 blocks;
	u32 trials;
};

static u32 next_due(const struct wl_bets *bets, u32 slot)
{
	return wl_dir_next_dirty(wl_contents_dir(bets->contents), WL_DUE, slot);
}

static u64 block_in(const struct wl_bets *bets, u32 slot)
{
	return wl_contents_dir(bets->contents)->slots[slot].block;
}

static u32 flags_of(const struct wl_bets *bets, u32 slot)
{
	return wl_ledger_flags(wl_contents_ledger(bets->contents), slot);
}

static bool is_noise(const struct wl_bets *bets, u32 slot)
{
	return wl_buffer_is_noise(
		bets->store, wl_contents_buffer(bets->contents, slot),
		wl_contents_dir(bets->contents)->slots[slot].dirty);
}

/* A marked block's home is the two superblocks, which cost more than a copy. */
static bool is_marked(const struct wl_bets *bets, u32 slot)
{
	return wl_guard_marks(bets->guard,
			      wl_block_range(block_in(bets, slot)));
}

static bool takes_patch(const struct wl_bets *bets, u32 slot)
{
	return (flags_of(bets, slot) & (WL_HAS_COPY | WL_NEEDS_BASE)) ==
		       WL_HAS_COPY &&
	       wl_round_can_patch(bets->round, slot);
}

static enum choice choose_for_change(const struct wl_bets *bets, u32 slot)
{
	if (takes_patch(bets, slot))
		return PATCH;
	if (!is_noise(bets, slot) || is_marked(bets, slot))
		return COPY;
	/* Noise pays only as the base of patches to come. */
	return flags_of(bets, slot) & (WL_HAS_COPY | WL_SEEN) &&
			       wl_round_can_patch(bets->round, slot) ?
		       COPY :
		       HOME;
}

/* As with renting skis: log it again until that has cost half a write. */
static enum choice choose_for_renewal(const struct wl_bets *bets, u32 slot)
{
	u32 rent = wl_ledger_rent(wl_contents_ledger(bets->contents), slot);

	return rent < WL_RENT_UNIT / 2 && !is_noise(bets, slot) ? COPY : HOME;
}

bool wl_bets_look_good(const struct wl_bets *bets, bool grouped)
{
	u32 slot = WL_NONE;
	u32 visits = 0;
	u32 good = 0;

	if (wl_logbook_balance(bets->book) < WL_RAISE_BLOCKS + STAKE_BLOCKS)
		return false;
	while (good < 2 && visits++ < MAX_VISITS &&
	       (slot = next_due(bets, slot)) != WL_NONE)
		good += choose_for_change(bets, slot) != HOME ||
			(grouped && flags_of(bets, slot) & WL_SEEN);
	return good >= (grouped ? 1U : 2U);
}

static struct purse open_purse(const struct wl_bets *bets, u32 trials)
{
	s64 balance = wl_logbook_balance(bets->book);
	struct purse purse = {
		wl_min64(wl_round_max_bytes(bets->round),
			 wl_commit_bytes(balance > 0 ? (u32)balance : 0)),
		wl_round_max_blocks(bets->round), trials
	};

	return purse;
}

static bool pay(const struct wl_bets *bets, struct purse *purse, u32 slot,
		enum choice choice, bool renewal)
{
	u32 bytes = wl_round_bytes(bets->round, slot, choice == PATCH);
	u32 trial = renewal || !(flags_of(bets, slot) & WL_HAS_COPY);

	if (!purse->blocks || bytes > purse->bytes || trial > purse->trials)
		return false;
	purse->blocks--;
	purse->bytes -= bytes;
	purse->trials -= trial;
	return true;
}

/* A commit takes a block, so one block alone is as cheap at home. */
static bool pays_alone(const struct wl_bets *bets, u32 slot, bool renewal)
{
	return is_marked(bets, slot) ||
	       (!renewal && (flags_of(bets, slot) & WL_HAS_COPY ||
			     wl_revocations_are_urgent(bets->revocations)));
}

/* Fills the round from the due list. Returns the block at which it stopped. */
static u64 fill_round(const struct wl_bets *bets, struct purse purse,
		      bool renewal)
{
	u32 next = next_due(bets, WL_NONE);
	u32 first = WL_NONE; /* kept back until it has company */
	bool first_patch = false;
	u32 chosen = 0;
	u32 visits;

	for (visits = 0; next != WL_NONE && visits < MAX_VISITS; visits++) {
		u32 slot = next;
		enum choice choice = renewal ? choose_for_renewal(bets, slot) :
					       choose_for_change(bets, slot);

		if (choice != HOME &&
		    !pay(bets, &purse, slot, choice, renewal)) {
			if (chosen > 1)
				break;
			choice = HOME;
		}
		next = next_due(bets, slot);
		if (choice != HOME && chosen++) {
			if (chosen == 2)
				wl_round_add_slot(bets->round, first,
						  first_patch);
			wl_round_add_slot(bets->round, slot, choice == PATCH);
		} else if (choice != HOME) {
			first = slot;
			first_patch = choice == PATCH;
		}
	}
	if (chosen == 1 && pays_alone(bets, first, renewal))
		wl_round_add_slot(bets->round, first, first_patch);
	return next == WL_NONE ? ~0ULL : block_in(bets, next);
}

static int place_due(const struct wl_bets *bets, enum wl_cause cause,
		     bool renewal)
{
	u32 trials = TRIAL_BLOCKS;
	bool last = false;
	int error = 0;

	wl_home_retry(bets->home);
	while (!error && !last) {
		struct wl_round_cost cost;
		u64 end = ~0ULL;
		int home_error;

		if (trials)
			end = fill_round(bets, open_purse(bets, trials),
					 renewal);
		home_error = wl_contents_write_due(bets->contents, end, cause);
		/* Only the last round's wait covers every eviction of a due block. */
		last = !wl_contents_has_due(bets->contents);
		error = wl_round_commit(bets->round, last && !renewal, renewal,
					&cost);
		if (home_error)
			error = home_error;
		if (cost.blocks > 1)
			trials = cost.written * GOOD_RATIO <= cost.blocks ?
					 MAX_VISITS :
					 0;
	}
	return error;
}

int wl_bets_place(const struct wl_bets *bets, enum wl_cause cause)
{
	return place_due(bets, cause, false);
}

bool wl_bets_can_take_all(const struct wl_bets *bets, u32 more)
{
	struct purse purse = open_purse(bets, 0);
	u32 blocks = wl_ledger_changed(wl_contents_ledger(bets->contents)) +
		     wl_home_count(bets->home).held + more;

	return blocks <= purse.blocks &&
	       (u64)blocks * (WL_BLOCK_BYTES + WL_ITEM_BYTES +
			      WL_REVOCATION_BYTES) <=
		       purse.bytes;
}

int wl_bets_take_all(const struct wl_bets *bets)
{
	struct wl_round_cost cost;
	u32 slot;

	wl_home_retry(bets->home);
	wl_ledger_make_changed_due(wl_contents_ledger(bets->contents));
	wl_round_add_held(bets->round);
	while ((slot = next_due(bets, WL_NONE)) != WL_NONE)
		wl_round_add_slot(bets->round, slot, takes_patch(bets, slot));
	return wl_round_commit(bets->round, true, false, &cost);
}

int wl_bets_renew(const struct wl_bets *bets)
{
	int error;

	wl_ledger_make_segment_due(
		wl_contents_ledger(bets->contents),
		wl_journal_oldest_segment(wl_logbook_journal(bets->book)));
	error = place_due(bets, WL_CAUSE_CHECKPOINT, true);
	return error ? error :
		       wl_logbook_call(bets->book, wl_journal_drop_segment);
}
