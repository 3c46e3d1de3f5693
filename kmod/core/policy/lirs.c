// SPDX-License-Identifier: GPL-2.0
/*
 * LIRS (Jiang and Zhang, 2002) keeps the blocks with the shortest reuse
 * distance (LIR); the other residents (HIR) wait in Q to be evicted. Stack S
 * holds the LIR blocks and any HIR block, resident or not, seen since the
 * oldest of them. Of more than history x size ghosts, the first evicted goes.
 *
 * LIRS-WSR (Jung et al., 2007) adds two rules: a write miss enters as LIR, and
 * a dirty LIR block that is not cold gets a second trip through S.
 *
 * With hir=auto the share of Q starts at one block, and follows the cost.
 *
 * Cleaned: keeps its place, and loses its second trip.
 * Discarded: forgotten, with no ghost; the next miss fills a gap among the LIR.
 */
#include "climber.h"
#include "ghosts.h"
#include "policies.h"
#include "prefetch.h"
#include "show.h"

enum { PARAM_HIR, PARAM_HISTORY };
enum { STACK_S, STACKS };
enum { QUEUE_Q, EVICTED, QUEUES };
enum { MARK_LIR = 1, MARK_COLD = 2 }; /* in S */

struct lirs {
	struct wl_queues stack;
	struct wl_queues queues;
	struct wl_ghosts ghosts;
	const struct wl_slot *slots;
	u32 lir_count;
	u32 lir_limit;
	u32 ghost_limit;
	bool wsr;
	bool missed_in_stack;
	struct wl_climber climber;
};

static void *lirs_create(const struct wl_policy_config *config,
			 struct wl_arena *arena)
{
	struct lirs *lirs = WL_ARRAY(arena, struct lirs, 1);
	u32 ghosts = wl_share(config, PARAM_HISTORY) + 1;
	u32 entries = config->capacity + ghosts;

	if (!lirs || !wl_queues_init(&lirs->stack, arena, entries, STACKS) ||
	    !wl_queues_init(&lirs->queues, arena, entries, QUEUES) ||
	    !wl_ghosts_init(&lirs->ghosts, arena, config->capacity, ghosts))
		return NULL;
	lirs->slots = config->slots;
	lirs->lir_limit = config->capacity - 1;
	if (!wl_climber_init(&lirs->climber, config, PARAM_HIR))
		lirs->lir_limit = config->capacity -
				  wl_max(wl_share(config, PARAM_HIR), 1);
	lirs->ghost_limit = ghosts - 1;
	lirs->wsr = config->spec.type == &wl_lirs_wsr;
	return lirs;
}

static bool in_stack(const struct lirs *lirs, u32 entry)
{
	return wl_queue_of(&lirs->stack, entry) == STACK_S;
}

static bool is_lir(const struct lirs *lirs, u32 entry)
{
	return wl_mark_of(&lirs->stack, entry) & MARK_LIR;
}

static void drop_ghost(struct lirs *lirs, u32 ghost)
{
	wl_dequeue(&lirs->stack, ghost);
	wl_ghost_drop(&lirs->ghosts, wl_dequeue(&lirs->queues, ghost));
}

/* Leaves an LIR block at the oldest end of S, and returns it, if there is one. */
static u32 prune(struct lirs *lirs)
{
	for (;;) {
		u32 entry = wl_oldest(&lirs->stack, STACK_S);

		if (entry == WL_NONE || is_lir(lirs, entry))
			return entry;
		if (wl_is_ghost(&lirs->ghosts, entry))
			drop_ghost(lirs, entry);
		else
			wl_dequeue(&lirs->stack, entry);
	}
}

static void demote_oldest(struct lirs *lirs)
{
	struct wl_queues *stack = &lirs->stack;
	u32 slot = prune(lirs);

	while (lirs->wsr && lirs->slots[slot].dirty &&
	       !(wl_mark_of(stack, slot) & MARK_COLD)) {
		wl_set_mark(stack, slot, MARK_LIR | MARK_COLD);
		wl_requeue(stack, STACK_S, slot);
		slot = prune(lirs);
	}
	wl_set_mark(stack, wl_dequeue(stack, slot), 0);
	wl_enqueue(&lirs->queues, QUEUE_Q, slot);
	lirs->lir_count--;
}

/* These two take a slot that is in neither S nor Q. */
static void enter_as_lir(struct lirs *lirs, u32 slot, bool cold)
{
	wl_set_mark(&lirs->stack, slot, MARK_LIR | (cold ? MARK_COLD : 0));
	wl_enqueue(&lirs->stack, STACK_S, slot);
	if (++lirs->lir_count > lirs->lir_limit)
		demote_oldest(lirs);
}

static void enter_as_hir(struct lirs *lirs, u32 slot)
{
	wl_set_mark(&lirs->stack, slot, 0);
	wl_enqueue(&lirs->stack, STACK_S, slot);
	wl_enqueue(&lirs->queues, QUEUE_Q, slot);
}

static void end_reference(struct lirs *lirs)
{
	wl_climb(&lirs->climber, &lirs->lir_limit,
		 lirs->climber.config->capacity - 1);
	while (wl_unlikely(lirs->lir_count > lirs->lir_limit))
		demote_oldest(lirs);
	prune(lirs);
}

static void lirs_hit(void *state, u32 slot, bool write)
{
	struct lirs *lirs = (struct lirs *)state;

	if (is_lir(lirs, slot)) {
		wl_set_mark(&lirs->stack, slot, MARK_LIR);
		wl_requeue(&lirs->stack, STACK_S, slot);
	} else if (in_stack(lirs, wl_dequeue(&lirs->queues, slot))) {
		enter_as_lir(lirs, wl_dequeue(&lirs->stack, slot), false);
	} else {
		enter_as_hir(lirs, slot);
	}
	end_reference(lirs);
}

static u32 lirs_miss(void *state, u64 block, bool write, bool full)
{
	struct lirs *lirs = (struct lirs *)state;
	u32 ghost = wl_ghost_find(&lirs->ghosts, block);
	u32 victim;

	lirs->missed_in_stack = ghost != WL_NONE;
	if (lirs->missed_in_stack)
		drop_ghost(lirs, ghost);
	victim = wl_climber_charge(
		&lirs->climber, write,
		full ? wl_take_oldest(&lirs->queues, QUEUE_Q) : WL_NONE);
	if (!full || !in_stack(lirs, victim))
		return victim;
	ghost = wl_ghost_add(&lirs->ghosts, lirs->slots[victim].block);
	wl_substitute(&lirs->stack, victim, ghost);
	wl_enqueue(&lirs->queues, EVICTED, ghost);
	if (wl_length(&lirs->queues, EVICTED) > lirs->ghost_limit)
		drop_ghost(lirs, wl_oldest(&lirs->queues, EVICTED));
	return victim;
}

static void lirs_insert(void *state, u32 slot, bool write)
{
	struct lirs *lirs = (struct lirs *)state;

	if (lirs->missed_in_stack || (lirs->wsr && write) ||
	    lirs->lir_count < lirs->lir_limit)
		enter_as_lir(lirs, slot, !lirs->missed_in_stack);
	else
		enter_as_hir(lirs, slot);
	end_reference(lirs);
}

static void lirs_remove(void *state, u32 slot)
{
	struct lirs *lirs = (struct lirs *)state;

	if (is_lir(lirs, slot))
		lirs->lir_count--;
	else
		wl_dequeue(&lirs->queues, slot);
	if (in_stack(lirs, slot))
		wl_dequeue(&lirs->stack, slot);
	prune(lirs);
}

static void lirs_expect(const void *state, const struct wl_guess *guesses,
			u32 count)
{
	const struct lirs *lirs = (const struct lirs *)state;

	wl_prefetch_entries(&lirs->stack, &lirs->ghosts, guesses, count);
}

static void lirs_expect_again(const void *state, const struct wl_guess *guesses,
			      u32 count)
{
	const struct lirs *lirs = (const struct lirs *)state;

	wl_prefetch_neighbours(&lirs->stack, &lirs->queues, &lirs->ghosts,
			       guesses, count);
}

/* Q is short, so its slots are at hand, unlike the far ends of the others. */
static u32 lirs_upcoming(const void *state)
{
	const struct lirs *lirs = (const struct lirs *)state;
	const struct wl_link *links = lirs->stack.links;
	u32 ghost =
		wl_ghost_prefetch_oldest(&lirs->ghosts, &lirs->queues, EVICTED);
	u32 bottom = wl_two_newer(links, lirs->stack.first_head + STACK_S);

	wl_prefetch(&links[bottom]);
	wl_prefetch(
		&lirs->stack.tags[wl_min(bottom, lirs->stack.first_head - 1)]);
	wl_prefetch(&links[ghost]);
	wl_prefetch(&lirs->stack.tags[ghost]);
	return wl_prefetch_oldest(lirs->queues.links,
				  lirs->queues.first_head + QUEUE_Q,
				  lirs->slots, lirs->ghosts.first);
}

static void lirs_show(const void *state, const struct wl_view *view)
{
	static const char *const names[] = { "Q", NULL };
	static const char *const marks[] = { "hir", "lir", NULL, "lir,cold" };
	const struct lirs *lirs = (const struct lirs *)state;
	u32 entry = wl_oldest(&lirs->stack, STACK_S);

	view->queue(view->context, "S");
	for (; entry != WL_NONE; entry = wl_newer(&lirs->stack, entry)) {
		u32 mark = lirs->wsr ? wl_mark_of(&lirs->stack, entry) :
				       is_lir(lirs, entry);

		if (wl_is_ghost(&lirs->ghosts, entry))
			view->ghost(view->context,
				    wl_ghost_at(&lirs->ghosts, entry)->block);
		else
			view->slot(view->context, entry, marks[mark], 1);
	}
	wl_show_queues(view, &lirs->queues, NULL, names, NULL);
}

const struct wl_policy_type wl_lirs = {
	.name = "lirs",
	.summary = "keeps the blocks with the shortest reuse distance",
	.params = { WL_TUNED_SHARE_PARAM("hir", 1), WL_HISTORY_PARAM(200) },
	.create = lirs_create,
	.hit = lirs_hit,
	.miss = lirs_miss,
	.insert = lirs_insert,
	.remove = lirs_remove,
	.expect = lirs_expect,
	.expect_again = lirs_expect_again,
	.upcoming = lirs_upcoming,
	.show = lirs_show,
};

const struct wl_policy_type wl_lirs_wsr = {
	.name = "lirs-wsr",
	.summary = "LIRS with a second chance for dirty blocks",
	.params = { WL_TUNED_SHARE_PARAM("hir", 1), WL_HISTORY_PARAM(200) },
	.create = lirs_create,
	.hit = lirs_hit,
	.miss = lirs_miss,
	.insert = lirs_insert,
	.remove = lirs_remove,
	.expect = lirs_expect,
	.expect_again = lirs_expect_again,
	.upcoming = lirs_upcoming,
	.show = lirs_show,
};
