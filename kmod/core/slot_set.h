/* SPDX-License-Identifier: GPL-2.0 */
/* A set of slots: a bit for each, and a summary bit for each word of those. */
#ifndef WEARLESS_SLOT_SET_H
#define WEARLESS_SLOT_SET_H

#include <wearless/util.h>

#define WL_WORD_BITS 64U

struct wl_slot_set {
	u64 *words;
	u64 *summaries;
	u32 summaries_used; /* since the set was last empty */
	u32 count;
};

static inline u32 wl_words_for(u32 bits)
{
	return bits / WL_WORD_BITS + 1;
}

static inline u64 wl_bit_of(u32 index)
{
	return 1ULL << index % WL_WORD_BITS;
}

/* The lowest index that @bits of word number @word stand for. */
static inline u32 wl_first_index(u32 word, u64 bits)
{
	return word * WL_WORD_BITS + wl_lowest_bit(bits);
}

/* The caller checks the arena. */
static inline void wl_slots_init(struct wl_slot_set *set, u32 capacity,
				 struct wl_arena *arena)
{
	u32 words = wl_words_for(capacity);

	set->words = WL_ARRAY(arena, u64, words + wl_words_for(words));
	set->summaries = set->words ? set->words + words : NULL;
}

static inline bool wl_slots_have(const struct wl_slot_set *set, u32 slot)
{
	return set->words[slot / WL_WORD_BITS] & wl_bit_of(slot);
}

/* @slot is not in the set. */
static inline void wl_slots_add(struct wl_slot_set *set, u32 slot)
{
	u32 word = slot / WL_WORD_BITS;
	u32 summary = word / WL_WORD_BITS;

	set->words[word] |= wl_bit_of(slot);
	set->summaries[summary] |= wl_bit_of(word);
	set->summaries_used =
		wl_max(set->count++ ? set->summaries_used : 0, summary + 1);
}

/* @slot is in the set. */
static inline void wl_slots_remove(struct wl_slot_set *set, u32 slot)
{
	u32 word = slot / WL_WORD_BITS;

	set->words[word] &= ~wl_bit_of(slot);
	if (!set->words[word])
		set->summaries[word / WL_WORD_BITS] &= ~wl_bit_of(word);
	set->count--;
}

/* The lowest slot from @first on, or WL_NONE. @first may be the capacity. */
static inline u32 wl_slots_from(const struct wl_slot_set *set, u32 first)
{
	u32 word = first / WL_WORD_BITS;
	u32 summary = word / WL_WORD_BITS;
	u64 bits = set->words[word] & -wl_bit_of(first);

	if (bits)
		return wl_first_index(word, bits);
	bits = set->summaries[summary] & -wl_bit_of(word) << 1;
	while (!bits) {
		if (!set->count || ++summary >= set->summaries_used)
			return WL_NONE;
		bits = set->summaries[summary];
	}
	word = wl_first_index(summary, bits);
	return wl_first_index(word, set->words[word]);
}

#endif
