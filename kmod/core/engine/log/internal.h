/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of log/ share. */
#ifndef WEARLESS_ENGINE_LOG_INTERNAL_H
#define WEARLESS_ENGINE_LOG_INTERNAL_H

#include "log.h"

struct wl_commit_entry {
	u64 block;
	u64 lines; /* of a patch */
	u32 buffer; /* WL_NONE once it is unpinned */
	bool is_held; /* a write in writeback/, and no slot */
	u8 sectors; /* of a copy */
	bool witnessed; /* with checksums of the block at home; see wl_journal_copy() */
};

/* The commit that is being put together; see commit.c. */
struct wl_commit {
	struct wl_commit_entry *entries;
	u32 size;
	u32 count;
	u32 items; /* entries with anything to log */
	u8 decompressed[WL_BLOCK_BYTES]; /* the entry that is being logged */
};

#define WL_RECENT_PAGES 32U

struct wl_log {
	struct wl_base *base;
	struct wl_writeback *wb;
	struct wl_cache *cache;
	const struct wl_directory *dir;

	bool read_only;
	bool has_file;
	bool allocated;
	bool needs_recovery;
	bool enabled;
	bool fenced;
	bool failed;
	u32 live_limit; /* the most blocks that the log may hold unrevoked */
	u32 ungrouped_flushes; /* before one page is reason to raise the fence */
	u32 retry_delay_ms;
	u64 retry_at_ms;
	u64 errors;
	u64 metadata_bytes;
	u64 buffer_bytes;
	struct wl_commit commit;

	/* Copied from @journal after each call, to be read under the lock. */
	bool needs_checkpoint;
	u32 room; /* the most blocks that the next commit can take */
	u64 log_blocks;
	u64 used_blocks;
	u64 written_blocks;
	char error[WL_ERROR_TEXT];

	/* Pages that the journal has programmed, and that are not yet counted. */
	u32 new_pages;
	u64 last_page; /* since the last flush; under flush_lock, like the above */

	s64 expired_blocks; /* see budget.c */
	s64 expired_pages;
	u64 pages_at_lift; /* programmed until the fence last came down */
	u64 forgone_pages; /* that commits would have spared since then */
	u64 recent_pages[WL_RECENT_PAGES]; /* by hash: 1 + a page that went home */

	struct wl_arena arena;
	struct wl_journal journal; /* under flush_lock alone */
};

/*
 * log.c. Calls on the journal do I/O, so they are made without the lock.
 * wl_log_relock() takes it again, and if there was an @error the journal has failed.
 */
int wl_log_relock(struct wl_log *log, int error);
WL_DROPS_LOCK int wl_log_call(struct wl_log *log,
			      int (*call)(struct wl_journal *journal));
void wl_log_set_fenced(struct wl_log *log, bool fenced);

/* budget.c */

/* Call it as logging starts: the log does not answer for what was written before. */
void wl_log_reset_budget(struct wl_log *log);

/* In blocks, since the engine was created. */
s64 wl_log_savings(const struct wl_log *log);

/* The blocks that the next commit may take. Below 0, the fence has to be lifted. */
s64 wl_log_budget(struct wl_log *log);

/* Whether the budget covers raising the fence, and is not then used up at once. */
bool wl_log_can_afford_start(struct wl_log *log);

/*
 * Whether the log would by now have repaid the erases that its start costs. A
 * commit would spare this flush @spared pages, of the @due that it has to write.
 */
bool wl_log_start_pays(struct wl_log *log, u32 spared, u32 due);

/* Makes wl_log_start_pays() judge only by the flushes that follow. */
void wl_log_forget_forgone(struct wl_log *log);

/* fence.c */

/* -EAGAIN while a block that would be marked is being written. */
WL_DROPS_LOCK int wl_log_raise_fence(struct wl_log *log, bool may_shut);

/* Makes the shadows durable, as they are when it is called. */
WL_DROPS_LOCK int wl_log_save_shadows(struct wl_log *log);

/* commit.c */

/* How many blocks, and how many of their bytes, a commit can take just now. */
u32 wl_commit_max_blocks(const struct wl_log *log);
u64 wl_commit_max_bytes(const struct wl_log *log);

/* Whether little enough of a dirty block has changed to log only that. */
bool wl_commit_can_patch(const struct wl_log *log,
			 const struct wl_cached *block);
u32 wl_commit_item_bytes(const struct wl_log *log,
			 const struct wl_cached *block, bool patch);

void wl_commit_add(struct wl_log *log, const struct wl_cached *block,
		   bool patch);

/* Adds the held writes whose blocks have no dirty slot. */
void wl_commit_add_held(struct wl_log *log);

enum wl_commit_kind {
	WL_COMMIT_PART, /* of a flush that will make another */
	WL_COMMIT_LAST, /* is written even if it has only urgent revocations */
	WL_COMMIT_RELOG /* of a checkpoint: its cost is charged to its blocks */
};

struct wl_commit_size {
	u32 added; /* blocks */
	u32 written;
};

/* Makes write-back durable, then logs the added blocks and the revocations. */
WL_DROPS_LOCK int wl_commit_write(struct wl_log *log, enum wl_commit_kind kind,
				  struct wl_commit_size *size);

#endif
