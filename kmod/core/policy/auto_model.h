/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What `auto` learns: for each class of block and each age, how often a read or
 * a write comes next, and from that what holding such a block is worth.
 */
#ifndef WEARLESS_AUTO_MODEL_H
#define WEARLESS_AUTO_MODEL_H

#include <wearless/policy.h>

/* A turn is as many references as the cache has slots. Ages are in ticks. */
#define WL_TURN_TICKS 64
#define WL_AGE_BANDS 24
#define WL_OLDEST_AGE (384 * WL_TURN_TICKS) /* where the last band starts */

/* A class is a level of use, the gap before the last use, and its kind. */
#define WL_USE_LEVELS 8
enum wl_gap { WL_GAP_BURST, WL_GAP_SHORT, WL_GAP_LONG, WL_GAP_FAR, WL_GAPS };
#define WL_CLASSES (WL_USE_LEVELS * WL_GAPS * 2)

/* One event, or one block waiting for one turn. Fractions let counts fade. */
#define WL_TALLY_ONE 256

/* All that is known about one block, resident or evicted. */
struct wl_record {
	u16 used_at; /* ticks, wrapping */
	u8 uses; /* 0 in a vacant record */
	u8 row; /* class x 2, plus 1 if dirty */
};

struct wl_tally {
	u64 next[2]; /* reads, then writes, that ended a wait */
	u64 waited;
};

struct wl_model {
	u16 worth[WL_CLASSES * 2][WL_AGE_BANDS]; /* by row; logarithmic */
	struct wl_tally tallies[WL_CLASSES][WL_AGE_BANDS];
	u32 prior_events;
	u32 savings[2]; /* of a read, and of a write */
};

void wl_model_init(struct wl_model *model,
		   const struct wl_policy_config *config);

/* Works out the worth of one class anew, then forgets @fade / 65536 of it. */
void wl_model_revise(struct wl_model *model, u32 class_index, u32 fade);

static inline u32 wl_class_of(u32 level, enum wl_gap gap, bool write)
{
	return (level * WL_GAPS + gap) * 2 + write;
}

static inline u32 wl_age_of(struct wl_record record, u16 now)
{
	return (u16)(now - record.used_at);
}

/* Four bands of an eighth of a turn, then two for each doubling. */
static inline u32 wl_band_of(u32 age)
{
	u32 eighths = age / (WL_TURN_TICKS / 8);
	u32 shift = wl_fls(eighths | 2) - 2;

	return 2 * shift + (eighths >> shift);
}

static inline u32 wl_worth_of(const struct wl_model *model,
			      struct wl_record record, u16 now)
{
	return model->worth[record.row][wl_band_of(wl_age_of(record, now))];
}

static inline struct wl_tally *wl_tally_of(struct wl_model *model,
					   struct wl_record record, u16 now)
{
	return &model->tallies[record.row / 2]
			      [wl_band_of(wl_age_of(record, now))];
}

/*
 * Counts @records as having waited for @turns. It also stops their ages at the
 * last band, so every record must come here at least once in 64 turns.
 */
static inline void wl_model_census(struct wl_model *model,
				   struct wl_record *records, u32 count,
				   u32 turns, u16 now)
{
	u32 index;

	for (index = 0; index < count; index++) {
		struct wl_record *record = &records[index];

		if (wl_unlikely(wl_age_of(*record, now) > WL_OLDEST_AGE)) {
			if (!record->uses)
				continue;
			record->used_at = (u16)(now - WL_OLDEST_AGE);
		}
		wl_tally_of(model, *record, now)->waited +=
			(record->uses != 0) * turns * WL_TALLY_ONE;
	}
}

#endif
