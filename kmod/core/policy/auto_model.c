// SPDX-License-Identifier: GPL-2.0
/*
 * From tallies to worth. A block's worth is the best ratio of expected saving
 * to expected time held, over every age at which one could give up on it. So a
 * block that is due back soon after a long quiet spell keeps its slot.
 */
#include "auto_model.h"

#define RATE_SHIFT 20 /* of events a turn */
#define HIGHEST_RATE (1U << 27)
#define CHANCE_SHIFT 16
#define TIME_SHIFT 8 /* of eighths of a turn */
#define SAVINGS_SUM 1024
#define WORTH_SHIFT 4 /* 16 steps for each doubling */

/*
 * Until the tallies say otherwise, the rate of use rises with the level and
 * falls as 1 / age, and three uses in four are of the same kind as the last.
 * The belief counts for more in a larger cache, where whole runs of blocks move
 * together and so many events are little more evidence than one.
 */
#define PRIOR_BASE 12 /* hundredths of a use in a wait as long as the age */
#define PRIOR_PER_LEVEL 50
#define PRIOR_AGE 4 /* sixteenths of a turn, added to the age */
#define PRIOR_LEAST 50 /* of WL_TALLY_ONE */
#define PRIOR_SLOTS 4 /* for each further part of WL_TALLY_ONE */

/* Some bands in a row, as seen by a block that enters the first. */
struct stretch {
	u64 saving_rate;
	u32 time; /* that it can expect to spend there */
	u32 passes; /* the chance that it comes out unused */
};

/* In eighths of a turn; the inverse of wl_band_of(). */
static u32 band_start(u32 band)
{
	return band < 2 ? band : (2 + band % 2) << (band / 2 - 1);
}

static void estimate_rates(const struct wl_model *model, u32 class_index,
			   u32 band, u32 rates[2])
{
	const struct wl_tally *tally = &model->tallies[class_index][band];
	u32 level = class_index / (WL_GAPS * 2);
	u64 age = band_start(band) + band_start(band + 1) + PRIOR_AGE;
	u64 waited = tally->waited + 1 +
		     wl_div(model->prior_events * age * 100,
			    16 * (PRIOR_BASE + PRIOR_PER_LEVEL * level));
	u32 kind;

	for (kind = 0; kind < 2; kind++) {
		u64 quarters = 4 * tally->next[kind] +
			       (u64)model->prior_events *
				       (kind == class_index % 2 ? 3 : 1);

		rates[kind] = (u32)wl_min64(wl_div(quarters << (RATE_SHIFT - 2),
						   waited),
					    HIGHEST_RATE);
	}
}

/* @first, followed by @second for those blocks that pass it. */
static struct stretch joined(struct stretch first, struct stretch second)
{
	u32 more = (u32)((u64)second.time * first.passes >> CHANCE_SHIFT);

	first.time += more;
	first.saving_rate += wl_div(
		(second.saving_rate - first.saving_rate) * more, first.time);
	first.passes = (u32)((u64)first.passes * second.passes >> CHANCE_SHIFT);
	return first;
}

static u16 logarithm(u64 value)
{
	u32 shift = wl_fls(value | 1U << WORTH_SHIFT) - WORTH_SHIFT - 1;

	return (u16)((shift << WORTH_SHIFT) + (value >> shift));
}

/*
 * Works from the oldest band back. A stack holds the stretches ahead, in order
 * of falling rate, and each band joins those that would raise its own.
 */
static void fill_row(struct wl_model *model, u32 row,
		     u32 rates[WL_AGE_BANDS][2])
{
	struct stretch ahead[WL_AGE_BANDS];
	u32 write_saving = row % 2 ? model->savings[1] : 0;
	u32 band = WL_AGE_BANDS;
	u32 depth = 0;

	while (band--) {
		u64 width = band_start(band + 1) - band_start(band);
		u64 events = (rates[band][0] + rates[band][1]) * width >> 3;
		struct stretch here;

		here.saving_rate = (u64)rates[band][0] * model->savings[0] +
				   (u64)rates[band][1] * write_saving;
		here.passes = (u32)wl_div(1ULL << (RATE_SHIFT + CHANCE_SHIFT),
					  (1U << RATE_SHIFT) + events);
		here.time = 1 + (u32)(width * here.passes >>
				      (CHANCE_SHIFT - TIME_SHIFT));
		while (depth && ahead[depth - 1].saving_rate > here.saving_rate)
			here = joined(here, ahead[--depth]);
		ahead[depth++] = here;
		model->worth[row][band] = logarithm(here.saving_rate);
	}
}

static void fade_count(u64 *count, u32 fade)
{
	*count -= (*count * fade + 0xffff) >> 16;
}

void wl_model_revise(struct wl_model *model, u32 class_index, u32 fade)
{
	u32 rates[WL_AGE_BANDS][2];
	u32 band;

	for (band = 0; band < WL_AGE_BANDS; band++) {
		struct wl_tally *tally = &model->tallies[class_index][band];

		estimate_rates(model, class_index, band, rates[band]);
		fade_count(&tally->next[0], fade);
		fade_count(&tally->next[1], fade);
		fade_count(&tally->waited, fade);
	}
	fill_row(model, class_index * 2, rates);
	fill_row(model, class_index * 2 + 1, rates);
}

void wl_model_init(struct wl_model *model,
		   const struct wl_policy_config *config)
{
	u64 both = (u64)config->read_cost + config->write_cost;
	u32 read_part =
		both ? (u32)wl_div((u64)config->read_cost * SAVINGS_SUM, both) :
		       SAVINGS_SUM / 2;
	u32 class_index;

	/* Neither is 0, so that blocks which save only that kind still rank. */
	model->savings[0] = wl_max(read_part, 1);
	model->savings[1] = wl_max(SAVINGS_SUM - read_part, 1);
	model->prior_events = PRIOR_LEAST + config->capacity / PRIOR_SLOTS;
	for (class_index = 0; class_index < WL_CLASSES; class_index++)
		wl_model_revise(model, class_index, 0);
}
