// SPDX-License-Identifier: GPL-2.0
/* The journal's superblock: its state, the log's tail, and the witness. */
#include "format.h"

/* Where ext4, XFS, F2FS and FAT, and where btrfs, keep their superblocks. */
static const u32 witness_blocks[] = { 0, 16 };

static u64 usable_blocks(const struct wl_journal *journal)
{
	return wl_min64(journal->disks.sectors[WL_JOURNAL_DEVICE] /
				WL_BLOCK_SECTORS,
			WL_JOURNAL_MAX_BLOCKS);
}

static void encode(const struct wl_super *super, u8 *block)
{
	memset(block, 0, WL_BLOCK_BYTES);
	wl_put_word(block, WL_SUPER_MAGIC, WL_MAGIC_SUPER);
	wl_put_word(block, WL_SUPER_VERSION, WL_JOURNAL_VERSION);
	wl_put_word(block, WL_SUPER_STATE, super->state);
	wl_put_word(block, WL_SUPER_GENERATION, super->generation);
	wl_put_word(block, WL_SUPER_LOG_BLOCKS, super->log_blocks);
	wl_put_word(block, WL_SUPER_DATA_SECTORS, super->data_sectors);
	wl_put_word(block, WL_SUPER_DATA_IDENTITY, super->data_identity);
	wl_put_word(block, WL_SUPER_NONCE, super->nonce);
	wl_put_word(block, WL_SUPER_TAIL, super->tail.position);
	wl_put_word(block, WL_SUPER_TAIL_CHAIN, super->tail.chain);
	wl_put_word(block, WL_SUPER_COMMITTED, super->committed);
	wl_put_word(block, WL_SUPER_LIVE_LIMIT, super->live_limit);
	wl_put_word(block, WL_SUPER_WITNESS, super->witness);
	wl_put_word(block, WL_SUPER_CHECKSUM,
		    wl_words_checksum(block, WL_SUPER_CHECKSUM, 0));
}

static int decode(struct wl_journal *journal, const u8 *block,
		  struct wl_super *super)
{
	u64 version = wl_get_word(block, WL_SUPER_VERSION);

	if (wl_get_word(block, WL_SUPER_MAGIC) != WL_MAGIC_SUPER)
		return -ENODATA;
	if (version != WL_JOURNAL_VERSION)
		return WL_JOURNAL_FAIL(
			journal, -EPROTO,
			"the journal has format version %llu, and this release reads only version %d",
			(unsigned long long)version, WL_JOURNAL_VERSION);
	super->state = wl_get_word(block, WL_SUPER_STATE);
	super->generation = wl_get_word(block, WL_SUPER_GENERATION);
	super->log_blocks = wl_get_word(block, WL_SUPER_LOG_BLOCKS);
	super->data_sectors = wl_get_word(block, WL_SUPER_DATA_SECTORS);
	super->data_identity = wl_get_word(block, WL_SUPER_DATA_IDENTITY);
	super->nonce = wl_get_word(block, WL_SUPER_NONCE);
	super->tail.position = wl_get_word(block, WL_SUPER_TAIL);
	super->tail.chain = wl_get_word(block, WL_SUPER_TAIL_CHAIN);
	super->committed = wl_get_word(block, WL_SUPER_COMMITTED);
	super->live_limit = wl_get_word(block, WL_SUPER_LIVE_LIMIT);
	super->witness = wl_get_word(block, WL_SUPER_WITNESS);
	if (wl_get_word(block, WL_SUPER_CHECKSUM) !=
		    wl_words_checksum(block, WL_SUPER_CHECKSUM, 0) ||
	    super->state > WL_JOURNAL_IN_USE || super->tail.position >> 62 ||
	    super->log_blocks < WL_JOURNAL_MIN_BLOCKS - WL_JOURNAL_SUPER_BLOCKS)
		return WL_JOURNAL_FAIL(journal, -EUCLEAN,
				       "the journal's superblock is damaged");
	return 0;
}

static int transfer_copy(struct wl_journal *journal, bool write, u32 copy)
{
	return wl_journal_transfer(journal, WL_JOURNAL_DEVICE, write,
				   (u64)copy * WL_BLOCK_SECTORS, journal->plain,
				   WL_BLOCK_SECTORS);
}

static int check_size(struct wl_journal *journal)
{
	if (usable_blocks(journal) >= WL_JOURNAL_MIN_BLOCKS)
		return 0;
	return WL_JOURNAL_FAIL(journal, -ENOSPC,
			       "a journal device needs at least %u KiB",
			       WL_JOURNAL_MIN_BLOCKS * WL_BLOCK_BYTES / 1024);
}

/*
 * One damaged copy is tolerated, because both are written each time. One that
 * cannot be read is not: it could be the newer, and come back.
 */
int wl_journal_read_super(struct wl_journal *journal)
{
	int error = check_size(journal);
	int verdict = -ENODATA;
	u32 copy;

	for (copy = 0; copy < WL_JOURNAL_SUPER_BLOCKS && !error; copy++) {
		struct wl_super super;
		int found;

		error = transfer_copy(journal, false, copy);
		found = error ? error : decode(journal, journal->plain, &super);
		if (!found &&
		    (verdict || super.generation > journal->super.generation))
			journal->super = super;
		if (verdict && found != -ENODATA)
			verdict = found;
	}
	if (error)
		return error;
	if (verdict == -ENODATA)
		return WL_JOURNAL_FAIL(
			journal, verdict,
			"the journal device holds no journal: run `wearless journal format` on it");
	if (!verdict &&
	    journal->super.log_blocks >
		    usable_blocks(journal) - WL_JOURNAL_SUPER_BLOCKS)
		return WL_JOURNAL_FAIL(
			journal, -ENOSPC,
			"the journal device is smaller than its journal");
	journal->head = journal->super.tail;
	return verdict;
}

/* One copy at a time, so that a power cut tears at most one. */
static int write_copies(struct wl_journal *journal, struct wl_super *super)
{
	int error = 0;
	u32 copy;

	super->generation = ++journal->super.generation;
	super->committed = journal->head.position;
	encode(super, journal->plain);
	for (copy = 0; copy < WL_JOURNAL_SUPER_BLOCKS && !error; copy++) {
		error = transfer_copy(journal, true, copy);
		if (!error)
			error = wl_journal_flush(journal, WL_JOURNAL_DEVICE);
	}
	journal->super_stale = error != 0;
	if (!error)
		journal->super = *super;
	return error;
}

int wl_journal_write_super(struct wl_journal *journal)
{
	return write_copies(journal, &journal->super);
}

int wl_journal_format(struct wl_journal *journal)
{
	int error = check_size(journal);

	if (error)
		return error;
	memset(&journal->super, 0, sizeof(journal->super));
	memset(&journal->head, 0, sizeof(journal->head));
	journal->super.state = WL_JOURNAL_NEW;
	journal->super.log_blocks =
		usable_blocks(journal) - WL_JOURNAL_SUPER_BLOCKS;
	return wl_journal_write_super(journal);
}

int wl_journal_open(struct wl_journal *journal, u32 live_limit)
{
	struct wl_super *super = &journal->super;

	super->state = WL_JOURNAL_IN_USE;
	super->data_sectors = journal->disks.sectors[WL_DATA_DEVICE];
	if (journal->disks.data_identity)
		super->data_identity = journal->disks.data_identity;
	super->nonce = wl_entropy();
	super->tail = journal->head;
	super->live_limit = live_limit;
	super->witness = 0;
	journal->middle = journal->head;
	journal->commit_failed = false;
	return wl_journal_write_super(journal);
}

int wl_journal_close(struct wl_journal *journal)
{
	struct wl_super super = journal->super;

	super.state = WL_JOURNAL_CLEAN;
	super.tail = journal->head;
	super.witness = 0;
	return write_copies(journal, &super);
}

int wl_journal_drop_generation(struct wl_journal *journal)
{
	struct wl_super super = journal->super;
	int error = 0;

	super.tail = journal->middle;
	if (super.tail.position != journal->super.tail.position)
		error = write_copies(journal, &super);
	if (!error)
		journal->middle = journal->head;
	return error;
}

bool wl_range_has_witness(struct wl_range range)
{
	u32 index;

	for (index = 0; index < WL_COUNT(witness_blocks); index++)
		if (wl_range_touches(range, witness_blocks[index]))
			return true;
	return false;
}

int wl_journal_read_witness(struct wl_journal *journal, u64 *witness)
{
	u64 end = journal->disks.sectors[WL_DATA_DEVICE];
	u32 index;

	*witness = 0;
	for (index = 0; index < WL_COUNT(witness_blocks); index++) {
		u64 sector = (u64)witness_blocks[index] * WL_BLOCK_SECTORS;
		int error;

		if (sector + WL_BLOCK_SECTORS > end)
			break;
		error = wl_journal_transfer(journal, WL_DATA_DEVICE, false,
					    sector, journal->plain,
					    WL_BLOCK_SECTORS);
		if (error)
			return error;
		*witness =
			wl_checksum(journal->plain, WL_BLOCK_BYTES, *witness);
	}
	return 0;
}

int wl_journal_take_witness(struct wl_journal *journal)
{
	u64 witness = 0;
	int error = wl_journal_flush(journal, WL_DATA_DEVICE);

	if (!error)
		error = wl_journal_read_witness(journal, &witness);
	if (error)
		return error;
	journal->super.witness = witness;
	return wl_journal_write_super(journal);
}

int wl_journal_withdraw_witness(struct wl_journal *journal)
{
	if (!journal->super.witness && !journal->super_stale)
		return 0;
	journal->super.witness = 0;
	return wl_journal_write_super(journal);
}
