// SPDX-License-Identifier: GPL-2.0
/*
 * Recovery reads the log three times: to find its last whole commit, to learn
 * which copies are still needed, and to write those home. It trusts nothing
 * that it reads, and changes the log only when it is done.
 */
#include "format.h"

/* Not an errno: what lies here is no part of the log. */
#define NO_RECORD 1

/* A block with copies that are not revoked. */
struct live_block {
	u64 block;
	u64 since; /* copies before this position are wholly overwritten */
	u32 next; /* index + 1, in a bucket or among the free */
	u8 sectors;
};

struct recovery {
	struct wl_journal *journal;
	struct wl_recovery *report;
	u64 end; /* of the last whole commit */
	u64 copies;
	struct live_block *live;
	u32 *buckets;
	u32 room;
	u32 used;
	u32 free_list;
};

static u64 header_word(const struct wl_journal *journal, u32 index)
{
	return wl_get_word(journal->record, index);
}

static u32 item_count(const struct wl_journal *journal)
{
	return (u32)header_word(journal, WL_HEADER_ITEMS);
}

static u8 read_item(const struct wl_journal *journal, u32 index, u64 *block)
{
	u64 item = header_word(journal, WL_HEADER_WORDS + index);

	*block = item >> WL_BLOCK_SECTORS;
	return (u8)item;
}

static bool is_header(const struct wl_journal *journal, const u8 *block)
{
	return wl_get_word(block, WL_HEADER_MAGIC) == WL_MAGIC_RECORD &&
	       wl_get_word(block, WL_HEADER_CHECKSUM) ==
		       wl_words_checksum(block, WL_HEADER_CHECKSUM,
					 journal->super.nonce);
}

static int report_damage(struct wl_journal *journal, u64 position)
{
	u64 size = journal->super.log_blocks;
	u64 block = position - wl_div(position, size) * size;

	return WL_JOURNAL_FAIL(
		journal, -EUCLEAN,
		"the journal is damaged at block %llu of its device, before the end of the log",
		(unsigned long long)block + WL_JOURNAL_SUPER_BLOCKS);
}

/* Reads the record at @point and moves past it. */
static int read_record(struct wl_journal *journal, struct wl_log_point *point)
{
	u64 limit = journal->super.tail.position + journal->super.log_blocks;
	u8 *record = journal->record;
	int error = wl_log_transfer(journal, false, point->position, record, 1);
	u32 stored;
	u32 blocks;

	if (error)
		return error;
	if (!is_header(journal, record) ||
	    header_word(journal, WL_HEADER_POSITION) != point->position ||
	    header_word(journal, WL_HEADER_CHAIN) != point->chain ||
	    header_word(journal, WL_HEADER_ITEMS) > WL_RECORD_ITEMS ||
	    header_word(journal, WL_HEADER_STORED_BYTES) > WL_PLAIN_BYTES)
		return NO_RECORD;
	stored = (u32)header_word(journal, WL_HEADER_STORED_BYTES);
	blocks = wl_record_blocks(item_count(journal), stored);
	if (point->position + blocks > limit)
		return NO_RECORD;
	error = wl_log_transfer(journal, false, point->position + 1,
				record + WL_BLOCK_BYTES, blocks - 1);
	if (error)
		return error;
	if (header_word(journal, WL_HEADER_BODY_CHECKSUM) !=
	    wl_checksum(record + WL_HEADER_BYTES,
			item_count(journal) * WL_WORD_BYTES + stored,
			journal->super.nonce))
		return NO_RECORD;
	point->position += blocks;
	point->chain = header_word(journal, WL_HEADER_CHECKSUM);
	return 0;
}

/*
 * A commit starts only once the one before it is durable. So if any header
 * belongs to a commit that starts after @stop, the log did not end there.
 */
static int check_nothing_follows(struct wl_journal *journal, u64 stop)
{
	u64 limit = journal->super.tail.position + journal->super.log_blocks;
	u64 position;

	if (stop < journal->super.committed)
		return report_damage(journal, stop);
	for (position = stop; position < limit; position += WL_RECORD_BLOCKS) {
		u32 blocks = (u32)wl_min64(limit - position, WL_RECORD_BLOCKS);
		int error = wl_log_transfer(journal, false, position,
					    journal->plain, blocks);
		const u8 *block = journal->plain;

		if (error)
			return error;
		for (; blocks; blocks--, block += WL_BLOCK_BYTES)
			if (is_header(journal, block) &&
			    wl_get_word(block, WL_HEADER_COMMIT_START) > stop)
				return report_damage(journal, stop);
	}
	return 0;
}

static int find_end(struct recovery *recovery)
{
	struct wl_journal *journal = recovery->journal;
	struct wl_log_point point = journal->super.tail;
	int error;

	while ((error = read_record(journal, &point)) == 0) {
		recovery->copies += item_count(journal);
		if (header_word(journal, WL_HEADER_FLAGS) &
		    WL_RECORD_ENDS_COMMIT) {
			recovery->report->commits++;
			journal->head = point;
		}
	}
	recovery->end = journal->head.position;
	return error < 0 ? error :
			   check_nothing_follows(journal, point.position);
}

/* The link that points to @block, or the null link where it would go. */
static u32 *find_live(const struct recovery *recovery, u64 block)
{
	u32 *link = &recovery->buckets[wl_hash(block, recovery->room)];

	while (*link && recovery->live[*link - 1].block != block)
		link = &recovery->live[*link - 1].next;
	return link;
}

static void revoke(struct recovery *recovery, u64 block)
{
	u32 *link = find_live(recovery, block);
	u32 found = *link;

	if (!found)
		return;
	*link = recovery->live[found - 1].next;
	recovery->live[found - 1].next = recovery->free_list;
	recovery->free_list = found;
	recovery->report->blocks--;
}

static bool note_copy(struct recovery *recovery, u64 block, u8 sectors,
		      u64 position)
{
	u32 *link = find_live(recovery, block);
	struct live_block *live;

	if (!*link) {
		if (recovery->free_list) {
			*link = recovery->free_list;
			recovery->free_list = recovery->live[*link - 1].next;
		} else if (recovery->used < recovery->room) {
			*link = ++recovery->used;
		} else {
			return false;
		}
		memset(&recovery->live[*link - 1], 0, sizeof(*live));
		recovery->report->blocks++;
	}
	live = &recovery->live[*link - 1];
	live->block = block;
	if (!(live->sectors & ~sectors))
		live->since = position;
	live->sectors |= sectors;
	return true;
}

static u32 count_sectors(u8 sectors)
{
	u32 count = 0;

	for (; sectors; sectors &= sectors - 1)
		count++;
	return count;
}

/* Leaves the record's data in @plain, if it is what the items describe. */
static bool unpack(struct wl_journal *journal)
{
	u32 stored = (u32)header_word(journal, WL_HEADER_STORED_BYTES);
	const u8 *data = journal->record + WL_HEADER_BYTES +
			 (size_t)item_count(journal) * WL_WORD_BYTES;
	u32 bytes = 0;
	u32 index;
	u64 block;

	for (index = 0; index < item_count(journal); index++) {
		u8 sectors = read_item(journal, index, &block);

		if (block * WL_BLOCK_SECTORS + wl_fls(sectors) >
		    journal->super.data_sectors)
			return false;
		bytes += count_sectors(sectors) * WL_SECTOR_BYTES;
	}
	if (header_word(journal, WL_HEADER_FLAGS) & WL_RECORD_COMPRESSED)
		return bytes == wl_decompress(journal->codec, journal->plain,
					      WL_PLAIN_BYTES, data, stored);
	memcpy(journal->plain, data, stored);
	return bytes == stored;
}

static int note_record(struct recovery *recovery, u64 position)
{
	struct wl_journal *journal = recovery->journal;
	u32 index;
	u64 block;

	for (index = 0; index < item_count(journal); index++) {
		u8 sectors = read_item(journal, index, &block);

		if (!sectors)
			revoke(recovery, block);
		else if (!note_copy(recovery, block, sectors, position))
			return report_damage(journal, position);
	}
	return 0;
}

/* Sectors that follow each other both in the record and on the device. */
struct extent {
	u64 sector;
	u32 sectors;
	u8 *data;
};

static int write_extent(struct wl_journal *journal, const struct extent *extent)
{
	if (!extent->sectors)
		return 0;
	return wl_journal_transfer(journal, WL_DATA_DEVICE, true,
				   extent->sector, extent->data,
				   extent->sectors);
}

static int extend(struct wl_journal *journal, struct extent *extent, u64 sector,
		  u8 *data)
{
	int error = 0;

	if (sector != extent->sector + extent->sectors ||
	    data != extent->data + (size_t)extent->sectors * WL_SECTOR_BYTES) {
		error = write_extent(journal, extent);
		extent->sector = sector;
		extent->sectors = 0;
		extent->data = data;
	}
	extent->sectors++;
	return error;
}

static int apply_record(struct recovery *recovery, u64 position)
{
	struct wl_journal *journal = recovery->journal;
	struct extent extent = { 0, 0, journal->plain };
	u8 *data = journal->plain;
	int error = 0;
	u32 index;

	for (index = 0; index < item_count(journal) && !error; index++) {
		u64 block;
		u8 sectors = read_item(journal, index, &block);
		u32 live = *find_live(recovery, block);
		bool needed = live &&
			      recovery->live[live - 1].since <= position;
		u64 sector = block * WL_BLOCK_SECTORS;

		for (; sectors && !error; sectors >>= 1, sector++) {
			if (!(sectors & 1))
				continue;
			if (needed)
				error = extend(journal, &extent, sector, data);
			data += WL_SECTOR_BYTES;
		}
	}
	return error ? error : write_extent(journal, &extent);
}

static int each_record(struct recovery *recovery,
		       int (*visit)(struct recovery *recovery, u64 position))
{
	struct wl_journal *journal = recovery->journal;
	struct wl_log_point point = journal->super.tail;
	int error = 0;

	while (!error && point.position < recovery->end) {
		u64 position = point.position;

		error = read_record(journal, &point);
		if (error == NO_RECORD || (!error && !unpack(journal)))
			error = report_damage(journal, position);
		if (!error)
			error = visit(recovery, position);
	}
	return error;
}

static int check_owner(struct wl_journal *journal, enum wl_recovery_mode mode)
{
	const struct wl_super *super = &journal->super;
	u64 sectors = journal->disks.sectors[WL_DATA_DEVICE];
	u64 identity = journal->disks.data_identity;
	bool forced = mode == WL_RECOVER_FORCE;

	if (super->state == WL_JOURNAL_NEW)
		return 0;
	if (sectors < super->data_sectors ||
	    (sectors > super->data_sectors && !forced))
		return WL_JOURNAL_FAIL(
			journal, -EXDEV,
			"the journal belongs to a device of %llu sectors, and this one has %llu",
			(unsigned long long)super->data_sectors,
			(unsigned long long)sectors);
	if (identity && super->data_identity &&
	    identity != super->data_identity && !forced)
		return WL_JOURNAL_FAIL(
			journal, -EXDEV,
			"the journal belongs to a partition with another PARTUUID");
	return 0;
}

static int check_witness(struct wl_journal *journal)
{
	u64 witness;
	int error;

	if (!journal->super.witness)
		return 0;
	error = wl_journal_read_witness(journal, &witness);
	if (error || witness == journal->super.witness)
		return error;
	return WL_JOURNAL_FAIL(
		journal, -ESTALE,
		"the data device was changed without its journal, or the journal belongs to another device");
}

static int write_home(struct recovery *recovery, enum wl_recovery_mode mode)
{
	struct wl_journal *journal = recovery->journal;
	int error = mode == WL_RECOVER_FORCE ? 0 : check_witness(journal);

	if (error || mode == WL_RECOVER_CHECK)
		return error;
	/* What was read may so far be only in the journal device's cache. */
	error = wl_journal_flush(journal, WL_JOURNAL_DEVICE);
	if (!error)
		error = wl_journal_withdraw_witness(journal);
	if (!error)
		error = each_record(recovery, apply_record);
	return error;
}

static int replay(struct recovery *recovery, enum wl_recovery_mode mode)
{
	struct wl_journal *journal = recovery->journal;
	struct wl_arena arena = { NULL, 0, false };
	u64 room = wl_min64(recovery->copies, journal->super.live_limit);
	int error;

	recovery->room = wl_max((u32)wl_min64(room, 2ULL * WL_MAX_BLOCKS), 1);
	recovery->live = WL_ARRAY(&arena, struct live_block, recovery->room);
	recovery->buckets = WL_ARRAY(&arena, u32, recovery->room);
	if (arena.failed)
		error = WL_JOURNAL_FAIL(
			journal, -ENOMEM,
			"not enough memory to recover the journal");
	else
		error = each_record(recovery, note_record);
	if (!error && recovery->report->blocks)
		error = write_home(recovery, mode);
	wl_arena_free(&arena);
	return error;
}

int wl_journal_recover(struct wl_journal *journal, enum wl_recovery_mode mode,
		       struct wl_recovery *report)
{
	struct recovery recovery = { journal, report };
	int error = wl_journal_read_super(journal);

	memset(report, 0, sizeof(*report));
	if (!error)
		error = check_owner(journal, mode);
	if (error || journal->super.state != WL_JOURNAL_IN_USE)
		return error;

	error = find_end(&recovery);
	report->damaged = error == -EUCLEAN;
	if (!error || (report->damaged && mode == WL_RECOVER_FORCE))
		error = replay(&recovery, mode);
	if (error || mode == WL_RECOVER_CHECK)
		return error;
	error = wl_journal_flush(journal, WL_DATA_DEVICE);
	return error ? error : wl_journal_close(journal);
}
