/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The journal on its device: a circular log of atomic commits, each a list of
 * block copies and of revocations. docs/journal-format.md gives the layout.
 * One thread at a time may use a journal. Calls block, and return 0 or a
 * negative errno; @error then says why in words.
 */
#ifndef WEARLESS_JOURNAL_H
#define WEARLESS_JOURNAL_H

#include <wearless/directory.h>
#include <wearless/disk.h>

#define WL_JOURNAL_VERSION 1
#define WL_JOURNAL_SUPER_BLOCKS 2
#define WL_JOURNAL_MIN_BLOCKS 64
#define WL_JOURNAL_MAX_BLOCKS (1U << 22) /* more of a device stays unused */
#define WL_RECORD_BLOCKS 128U /* data in one record, before compression */
#define WL_RECORD_ITEMS 4096U
#define WL_HEADER_BYTES 72U
#define WL_WORD_BYTES 8U

static inline u32 wl_record_blocks(u32 items, u32 stored_bytes)
{
	return (WL_HEADER_BYTES + items * WL_WORD_BYTES + stored_bytes +
		WL_BLOCK_BYTES - 1) /
	       WL_BLOCK_BYTES;
}

enum wl_journal_state {
	WL_JOURNAL_NEW = 0, /* formatted, and bound to no device yet */
	WL_JOURNAL_CLEAN = 1,
	WL_JOURNAL_IN_USE = 2
};

/* A place in the log, with the checksum of the record that ends there. */
struct wl_log_point {
	u64 position; /* in blocks; never wraps */
	u64 chain;
};

struct wl_super {
	u64 state;
	u64 generation;
	u64 log_blocks;
	u64 data_sectors;
	u64 data_identity;
	u64 nonce; /* seeds the checksums of this use of the log */
	struct wl_log_point tail;
	u64 committed; /* the log is known to reach this position */
	u64 live_limit; /* most blocks that it may hold unrevoked */
	u64 witness; /* checksum of the data device's witness blocks, or 0 */
};

struct wl_journal {
	struct wl_disks disks;
	struct wl_super super;
	bool super_stale; /* a write of it failed: the disk may hold either */
	bool commit_failed; /* so a part of it, or all, may be on the disk */
	struct wl_log_point head; /* end of the last commit */
	struct wl_log_point middle; /* start of the younger generation */
	struct wl_log_point cursor; /* end of the last record written */
	u32 items;
	u32 plain_bytes;
	u8 *plain; /* the data of the record being built or read */
	u8 *record;
	struct wl_codec *codec;
	u64 blocks_written;
	char error[WL_ERROR_TEXT];
	struct wl_arena arena;
};

int wl_journal_init(struct wl_journal *journal, const struct wl_disks *disks);
void wl_journal_destroy(struct wl_journal *journal);

/* Writes an empty journal, whatever the device held. */
int wl_journal_format(struct wl_journal *journal);

/* Reads @super alone. */
int wl_journal_read_super(struct wl_journal *journal);

enum wl_recovery_mode {
	WL_RECOVER,
	WL_RECOVER_CHECK, /* write nothing, only fill in the report */
	WL_RECOVER_FORCE /* accept a changed device; stop at damage */
};

struct wl_recovery {
	u64 commits;
	u64 blocks; /* that the data device lacks, or lacked */
	bool damaged; /* only WL_RECOVER_FORCE succeeds with this set */
};

/*
 * Brings the data device up to the last commit and marks the journal clean.
 * It may be interrupted and run again. It allocates memory.
 */
int wl_journal_recover(struct wl_journal *journal, enum wl_recovery_mode mode,
		       struct wl_recovery *report);

/* Starts an empty log on a journal that has just been recovered. */
int wl_journal_open(struct wl_journal *journal, u32 live_limit);

/* Marks it clean. The data device must durably hold all that was logged. */
int wl_journal_close(struct wl_journal *journal);

/*
 * One commit is begin(), any number of add(), and end(); after an error, start
 * again. With no @sectors, add() revokes the earlier copies of @block. @data
 * is the whole block. The caller keeps a commit within wl_commit_fits().
 */
int wl_journal_begin(struct wl_journal *journal);
int wl_journal_add(struct wl_journal *journal, u64 block, u8 sectors,
		   const u8 *data);
int wl_journal_end(struct wl_journal *journal);

/*
 * The log is two generations. A commit takes at most a quarter of the log and
 * a generation ends once it has a quarter, so two of them always fit.
 */
static inline bool wl_commit_fits(u64 log_blocks, u64 copies, u64 revocations)
{
	return copies + copies / 32 + (copies + revocations) / 256 + 4 <=
	       log_blocks / 4;
}

static inline bool wl_generation_full(u64 log_blocks, u64 generation_blocks)
{
	return generation_blocks >= log_blocks / 4;
}

/* Frees the older generation, whose blocks must be durably home. */
int wl_journal_drop_generation(struct wl_journal *journal);

/*
 * The witness tells recovery whether the data device was changed behind the
 * journal's back. Withdraw it before writing to a witness block.
 */
bool wl_range_has_witness(struct wl_range range);
int wl_journal_take_witness(struct wl_journal *journal);
int wl_journal_withdraw_witness(struct wl_journal *journal);

#endif
