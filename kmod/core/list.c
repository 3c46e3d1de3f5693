// SPDX-License-Identifier: GPL-2.0
/* A bottom-up merge sort of an index-linked list, in place. */
#include <wearless/list.h>

#define MAX_LEVELS 32

struct sorter {
	struct wl_link *links;
	u32 head;
	u64 (*key)(const void *context, u32 index);
	const void *context;
};

/* Merges two chains that end in WL_NONE. The list's head serves as anchor. */
static u32 merge(const struct sorter *sorter, u32 left, u32 right)
{
	struct wl_link *links = sorter->links;
	u32 last = sorter->head;

	while (left != WL_NONE && right != WL_NONE) {
		bool left_first = sorter->key(sorter->context, left) <=
				  sorter->key(sorter->context, right);
		u32 *chain = left_first ? &left : &right;

		links[last].newer = *chain;
		last = *chain;
		*chain = links[last].newer;
	}
	links[last].newer = left != WL_NONE ? left : right;
	return links[sorter->head].newer;
}

void wl_list_sort(struct wl_link *links, u32 head,
		  u64 (*key)(const void *context, u32 index),
		  const void *context)
{
	const struct sorter sorter = { links, head, key, context };
	u32 runs[MAX_LEVELS]; /* runs[n] holds 2^n elements if bit n of count */
	u32 index = links[head].newer;
	u32 sorted = WL_NONE;
	u32 count = 0;
	u32 level;

	while (index != head) {
		u32 run = index;

		index = links[run].newer;
		links[run].newer = WL_NONE;
		for (level = 0; count >> level & 1; level++)
			run = merge(&sorter, runs[level], run);
		runs[level] = run;
		wl_pace(count++);
	}
	for (level = 0; level < MAX_LEVELS && count >> level; level++)
		if (count >> level & 1)
			sorted = merge(&sorter, runs[level], sorted);

	wl_list_init(links, head);
	while (sorted != WL_NONE) {
		index = sorted;
		sorted = links[index].newer;
		wl_list_append(links, head, index);
	}
}
