// SPDX-License-Identifier: GPL-2.0
/*
 * CART (Bansal and Modha, 2004): CAR with a temporal filter. Two references in
 * quick succession do not make a block long-term; only those reach T2. Target p
 * sizes T1, and target q sizes B1. Names follow the paper; p is in fixed point.
 *
 * Cleaned: no change. Discarded: forgotten, with no ghost.
 */
#include "ghosts.h"
#include "policies.h"
#include "target.h"

enum { T1, T2, B1, B2, QUEUES };
enum { MARK_REFERENCED = 1, MARK_LONG_TERM = 2 };

struct cart {
	struct wl_queues queues;
	struct wl_ghosts ghosts;
	const struct wl_slot *slots;
	u32 capacity;
	u32 short_term; /* resident blocks of each kind */
	u32 long_term;
	u32 found; /* the ghost queue of the last miss, or WL_NONE */
	u32 q;
	u64 p;
};

static void *cart_create(const struct wl_policy_config *config,
			 struct wl_arena *arena)
{
	struct cart *cart = WL_ARRAY(arena, struct cart, 1);
	u32 capacity = config->capacity;

	if (!cart ||
	    !wl_queues_init(&cart->queues, arena, 2 * capacity + 1, QUEUES) ||
	    !wl_ghosts_init(&cart->ghosts, arena, capacity, capacity + 1))
		return NULL;
	cart->slots = config->slots;
	cart->capacity = capacity;
	return cart;
}

static void cart_hit(void *state, u32 slot, bool write)
{
	((struct cart *)state)->queues.tags[slot].mark |= MARK_REFERENCED;
}

static void cart_remove(void *state, u32 slot)
{
	struct cart *cart = (struct cart *)state;

	if (wl_mark_of(&cart->queues, slot) & MARK_LONG_TERM)
		cart->long_term--;
	else
		cart->short_term--;
	wl_dequeue(&cart->queues, slot);
}

static void raise_q(struct cart *cart)
{
	if (cart->long_term + wl_length(&cart->queues, B2) >= cart->capacity)
		cart->q = wl_min(cart->q + 1,
				 2 * cart->capacity -
					 wl_length(&cart->queues, T1));
}

static void sweep_t2(struct cart *cart)
{
	struct wl_queues *queues = &cart->queues;
	u32 slot;

	while ((slot = wl_oldest(queues, T2)) != WL_NONE &&
	       wl_mark_of(queues, slot) & MARK_REFERENCED) {
		wl_set_mark(queues, slot, MARK_LONG_TERM);
		wl_requeue(queues, T1, slot);
		raise_q(cart);
	}
}

static void sweep_t1(struct cart *cart)
{
	struct wl_queues *queues = &cart->queues;
	u32 slot;

	while ((slot = wl_oldest(queues, T1)) != WL_NONE &&
	       wl_mark_of(queues, slot)) {
		u32 t1 = wl_length(queues, T1);
		u32 mark = wl_mark_of(queues, slot);

		if (mark == MARK_LONG_TERM) {
			wl_requeue(queues, T2, slot);
			cart->q = wl_max(wl_max(cart->q, 1) - 1,
					 cart->capacity - (t1 - 1));
			continue;
		}
		if (mark == MARK_REFERENCED &&
		    (wl_target_of(t1 - 1) >= cart->p ||
		     t1 >= wl_length(queues, B1))) {
			mark = MARK_LONG_TERM;
			cart->short_term--;
			cart->long_term++;
		}
		wl_set_mark(queues, slot, mark & MARK_LONG_TERM);
		wl_requeue(queues, T1, slot);
	}
}

static u32 cart_replace(struct cart *cart)
{
	struct wl_queues *queues = &cart->queues;
	bool from_t1;
	u32 victim;

	sweep_t2(cart);
	sweep_t1(cart);
	from_t1 = wl_length(queues, T1) &&
		  wl_target_of(wl_length(queues, T1)) >= cart->p;
	victim = wl_oldest(queues, from_t1 ? T1 : T2);
	cart_remove(cart, victim);
	wl_enqueue(queues, from_t1 ? B1 : B2,
		   wl_ghost_add(&cart->ghosts, cart->slots[victim].block));
	return victim;
}

static u32 cart_miss(void *state, u64 block, bool write, bool full)
{
	struct cart *cart = (struct cart *)state;
	struct wl_queues *queues = &cart->queues;
	u32 victim = full ? cart_replace(cart) : WL_NONE;
	u32 b1 = wl_length(queues, B1);
	u32 b2 = wl_length(queues, B2);

	cart->found = wl_ghost_claim(&cart->ghosts, queues, block);
	if (cart->found == B1)
		wl_target_raise(&cart->p, wl_target_step(cart->short_term, b1),
				cart->capacity);
	else if (cart->found == B2)
		wl_target_lower(&cart->p, wl_target_step(cart->long_term, b2));
	else if (b1 + b2 > cart->capacity)
		wl_ghost_drop_oldest(&cart->ghosts, queues,
				     b1 > cart->q || !b2 ? B1 : B2);
	return victim;
}

static void cart_insert(void *state, u32 slot, bool write)
{
	struct cart *cart = (struct cart *)state;
	bool returned = cart->found != WL_NONE;

	wl_set_mark(&cart->queues, slot, returned ? MARK_LONG_TERM : 0);
	wl_enqueue(&cart->queues, T1, slot);
	if (returned)
		cart->long_term++;
	else
		cart->short_term++;
	if (cart->found == B2)
		raise_q(cart);
}

const struct wl_policy_type wl_cart = {
	.name = "cart",
	.summary = "CAR that ignores references in quick succession",
	.create = cart_create,
	.hit = cart_hit,
	.miss = cart_miss,
	.insert = cart_insert,
	.remove = cart_remove,
};
