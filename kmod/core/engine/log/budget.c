// SPDX-License-Identifier: GPL-2.0
/*
 * The budget: how much may be written to the log.
 *
 * Logging a block pays only if the block is written again, or dies, before it goes
 * home. So the log may spend only what the cache has saved already, with all that
 * is dirty counted as written, plus a small share of what was asked for and a fixed
 * allowance. That bounds all writes by those of the bare device.
 *
 * There are two accounts, and the log must keep within both. Pages are what wears
 * the flash; blocks are what the device's statistics show.
 */
#include "internal.h"

#define ALLOWED_SHARE 40 /* one part in so many */
#define ALLOWANCE_BLOCKS 96
#define ALLOWANCE_PAGES 48

/* Each superblock is a page, and so is each mark. */
#define RAISE_PAGES (2 + WL_MAX_MARKS)
#define LIFT_PAGES (4 + 2 * WL_MAX_MARKS)

/* What must be left after raising the fence, so that it is not lifted at once. */
#define START_MARGIN_BLOCKS 32
#define START_MARGIN_PAGES 16

/*
 * A cheap card rewrites so many more erase blocks for a fence and a log, however
 * short. The log starts once it would have spared as many pages as those have. If it
 * would spare one page in START_SHARE, one part in START_SAMPLE of that is enough.
 */
#define START_ERASE_BLOCKS 4U
#define START_SHARE 4U
#define START_SAMPLE 64U

s64 wl_log_savings(const struct wl_log *log)
{
	const struct wl_cache_state *cache = wl_cache_get_state(log->cache);
	u64 sectors = cache->overwritten_sectors + cache->dir.dropped_sectors +
		      wl_div(cache->written_sectors, ALLOWED_SHARE);

	return (s64)(sectors / WL_BLOCK_SECTORS - log->written_blocks);
}

static s64 saved_pages(const struct wl_log *log)
{
	const struct wl_wear *wear = &log->base->wear;

	return (s64)(wear->bare_pages +
		     wl_div(wear->bare_pages, ALLOWED_SHARE) -
		     wear->flash_pages -
		     wl_cache_get_state(log->cache)->dirty_pages);
}

void wl_log_reset_budget(struct wl_log *log)
{
	log->expired_pages = saved_pages(log);
}

/* Savings beyond @most expire, so that a long good run excuses no long bad one. */
static s64 balance(s64 savings, s64 allowance, u64 most, s64 *expired)
{
	s64 limit = (s64)wl_max64(most, allowance);
	s64 left = allowance + savings - *expired;

	if (left <= limit)
		return left;
	*expired += left - limit;
	return limit;
}

/* Each leaves out what lifting the fence will cost. */
static s64 blocks_left(struct wl_log *log)
{
	return balance(wl_log_savings(log), ALLOWANCE_BLOCKS, log->log_blocks,
		       &log->expired_blocks) -
	       WL_LIFT_BLOCKS;
}

static s64 pages_left(struct wl_log *log)
{
	return balance(saved_pages(log), ALLOWANCE_PAGES, log->log_blocks,
		       &log->expired_pages) -
	       LIFT_PAGES;
}

s64 wl_log_budget(struct wl_log *log)
{
	s64 in_pages = pages_left(log) * WL_PAGE_BLOCKS;
	s64 in_blocks = blocks_left(log);

	WL_ASSERT_LOCKED(log->base);
	return in_pages < in_blocks ? in_pages : in_blocks;
}

bool wl_log_can_afford_start(struct wl_log *log)
{
	return blocks_left(log) >= WL_RAISE_BLOCKS + START_MARGIN_BLOCKS &&
	       pages_left(log) >= RAISE_PAGES + START_MARGIN_PAGES;
}

bool wl_log_start_pays(struct wl_log *log, u32 spared, u32 due)
{
	u64 pages = log->base->wear.flash_pages - log->pages_at_lift + due;
	u64 price = (u64)log->dir->settings.erase_blocks * START_ERASE_BLOCKS /
		    WL_PAGE_BLOCKS;

	log->forgone_pages += spared;
	return log->forgone_pages >= price ||
	       (log->forgone_pages >= price / START_SAMPLE &&
		log->forgone_pages >= pages / START_SHARE);
}

void wl_log_forget_forgone(struct wl_log *log)
{
	log->pages_at_lift = log->base->wear.flash_pages;
	log->forgone_pages = 0;
}
