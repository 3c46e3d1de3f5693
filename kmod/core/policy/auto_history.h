/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The records of evicted blocks, found by a 16-bit fingerprint. A bucket fills
 * one cache line, and its newest record overwrites its oldest. A false match,
 * about once in 6,500 searches, only misjudges one block.
 */
#ifndef WEARLESS_AUTO_HISTORY_H
#define WEARLESS_AUTO_HISTORY_H

#include "auto_model.h"

#define WL_BUCKET_RECORDS 10

struct wl_history_bucket {
	u16 prints[WL_BUCKET_RECORDS]; /* 0 where vacant */
	u32 oldest;
	struct wl_record records[WL_BUCKET_RECORDS];
};

struct wl_history_place {
	struct wl_history_bucket *bucket;
	u16 print;
};

/* Starts to fetch the bucket, so do other work before using the place. */
static inline struct wl_history_place
wl_history_locate(struct wl_history_bucket *buckets, u32 count, u64 block)
{
	struct wl_history_place place;

	place.bucket = &buckets[wl_hash(block, count)];
	place.print = (u16)(1 + wl_hash(~block, 0xffff));
	wl_prefetch(place.bucket);
	return place;
}

static inline void wl_history_put(struct wl_history_place place,
				  struct wl_record record)
{
	struct wl_history_bucket *bucket = place.bucket;
	u32 index = bucket->oldest;

	bucket->prints[index] = place.print;
	bucket->records[index] = record;
	bucket->oldest = index + 1 < WL_BUCKET_RECORDS ? index + 1 : 0;
}

/* Takes the record out. It is vacant if the block is not known. */
static inline struct wl_record wl_history_take(struct wl_history_place place)
{
	struct wl_history_bucket *bucket = place.bucket;
	struct wl_record record = { 0, 0, 0 };
	u32 found = WL_NONE;
	u32 index;

	for (index = 0; index < WL_BUCKET_RECORDS; index++)
		found = bucket->prints[index] == place.print ? index : found;
	if (found != WL_NONE) {
		record = bucket->records[found];
		bucket->prints[found] = 0;
		bucket->records[found].uses = 0;
	}
	return record;
}

#endif
