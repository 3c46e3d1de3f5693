// SPDX-License-Identifier: GPL-2.0
/* A journal's memory and I/O, and the writing of commits. */
#include "format.h"

/* Block-aligned, as devices with strict DMA rules need. */
static u8 *alloc_blocks(struct wl_arena *arena, u32 blocks)
{
	u8 *memory = WL_ARRAY(arena, u8, (blocks + 1) * WL_BLOCK_BYTES);

	return memory ? memory + (-(uintptr_t)memory & (WL_BLOCK_BYTES - 1)) :
			NULL;
}

int wl_journal_init(struct wl_journal *journal, const struct wl_disks *disks)
{
	memset(journal, 0, sizeof(*journal));
	journal->disks = *disks;
	journal->plain = alloc_blocks(&journal->arena, WL_RECORD_BLOCKS);
	journal->record =
		alloc_blocks(&journal->arena,
			     wl_record_blocks(WL_RECORD_ITEMS, WL_PLAIN_BYTES));
	journal->codec = wl_codec_create(WL_PLAIN_BYTES);
	if (journal->codec && !journal->arena.failed)
		return 0;
	wl_journal_destroy(journal);
	return WL_JOURNAL_FAIL(journal, -ENOMEM,
			       "not enough memory for the journal");
}

void wl_journal_destroy(struct wl_journal *journal)
{
	wl_codec_destroy(journal->codec);
	journal->codec = NULL;
	wl_arena_free(&journal->arena);
}

static const char *device_name(enum wl_device device)
{
	return device == WL_DATA_DEVICE ? "data" : "journal";
}

int wl_journal_transfer(struct wl_journal *journal, enum wl_device device,
			bool write, u64 sector, u8 *data, u32 sectors)
{
	int error = journal->disks.transfer(journal->disks.context, device,
					    write, sector, data, sectors);

	if (error)
		return WL_JOURNAL_FAIL(
			journal, error,
			"cannot %s sector %llu of the %s device (error %d)",
			write ? "write" : "read", (unsigned long long)sector,
			device_name(device), -error);
	if (write && device == WL_JOURNAL_DEVICE)
		journal->blocks_written += sectors / WL_BLOCK_SECTORS;
	return 0;
}

int wl_journal_flush(struct wl_journal *journal, enum wl_device device)
{
	int error = journal->disks.flush(journal->disks.context, device);

	if (error)
		return WL_JOURNAL_FAIL(journal, error,
				       "cannot flush the %s device (error %d)",
				       device_name(device), -error);
	return 0;
}

int wl_log_transfer(struct wl_journal *journal, bool write, u64 position,
		    u8 *data, u32 blocks)
{
	u32 size = (u32)journal->super.log_blocks;
	u32 offset = (u32)(position - wl_div(position, size) * size);
	int error = 0;

	while (blocks && !error) {
		u32 part = wl_min(blocks, size - offset);
		u64 block = WL_JOURNAL_SUPER_BLOCKS + offset;

		error = wl_journal_transfer(journal, WL_JOURNAL_DEVICE, write,
					    block * WL_BLOCK_SECTORS, data,
					    part * WL_BLOCK_SECTORS);
		data += (size_t)part * WL_BLOCK_BYTES;
		blocks -= part;
		offset = 0;
	}
	return error;
}

/* Puts the data behind the items, compressed if that is any shorter. */
static u32 store_data(struct wl_journal *journal, u8 *to, u32 *flags)
{
	u32 bytes = journal->plain_bytes;
	size_t packed = bytes ? wl_compress(journal->codec, to, bytes - 1,
					    journal->plain, bytes) :
				0;

	if (packed) {
		*flags |= WL_RECORD_COMPRESSED;
		return (u32)packed;
	}
	memcpy(to, journal->plain, bytes);
	return bytes;
}

static int write_record(struct wl_journal *journal, u32 flags)
{
	struct wl_log_point *cursor = &journal->cursor;
	u64 nonce = journal->super.nonce;
	u8 *record = journal->record;
	u8 *body = record + WL_HEADER_BYTES;
	u32 item_bytes = journal->items * WL_WORD_BYTES;
	u32 stored = store_data(journal, body + item_bytes, &flags);
	u32 blocks = wl_record_blocks(journal->items, stored);
	u32 body_bytes = item_bytes + stored;
	int error;

	if (cursor->position + blocks >
	    journal->super.tail.position + journal->super.log_blocks)
		return WL_JOURNAL_FAIL(journal, -ENOSPC, "the journal is full");

	memset(body + body_bytes, 0,
	       blocks * WL_BLOCK_BYTES - WL_HEADER_BYTES - body_bytes);
	wl_put_word(record, WL_HEADER_MAGIC, WL_MAGIC_RECORD);
	wl_put_word(record, WL_HEADER_FLAGS, flags);
	wl_put_word(record, WL_HEADER_POSITION, cursor->position);
	wl_put_word(record, WL_HEADER_COMMIT_START, journal->head.position);
	wl_put_word(record, WL_HEADER_CHAIN, cursor->chain);
	wl_put_word(record, WL_HEADER_ITEMS, journal->items);
	wl_put_word(record, WL_HEADER_STORED_BYTES, stored);
	wl_put_word(record, WL_HEADER_BODY_CHECKSUM,
		    wl_checksum(body, body_bytes, nonce));
	cursor->chain = wl_words_checksum(record, WL_HEADER_CHECKSUM, nonce);
	wl_put_word(record, WL_HEADER_CHECKSUM, cursor->chain);

	error = wl_log_transfer(journal, true, cursor->position, record,
				blocks);
	cursor->position += blocks;
	journal->items = 0;
	journal->plain_bytes = 0;
	return error;
}

int wl_journal_begin(struct wl_journal *journal)
{
	journal->cursor = journal->head;
	journal->items = 0;
	journal->plain_bytes = 0;
	journal->commit_failed = true;
	return journal->super_stale ? wl_journal_write_super(journal) : 0;
}

int wl_journal_add(struct wl_journal *journal, u64 block, u8 sectors,
		   const u8 *data)
{
	u32 sector;

	if (journal->items == WL_RECORD_ITEMS ||
	    journal->plain_bytes + WL_BLOCK_BYTES > WL_PLAIN_BYTES) {
		int error = write_record(journal, 0);

		if (error)
			return error;
	}
	wl_put_word(journal->record, WL_HEADER_WORDS + journal->items++,
		    block << WL_BLOCK_SECTORS | sectors);
	for (sector = 0; sector < WL_BLOCK_SECTORS; sector++) {
		if (!(sectors >> sector & 1))
			continue;
		memcpy(journal->plain + journal->plain_bytes,
		       data + (size_t)sector * WL_SECTOR_BYTES,
		       WL_SECTOR_BYTES);
		journal->plain_bytes += WL_SECTOR_BYTES;
	}
	return 0;
}

int wl_journal_end(struct wl_journal *journal)
{
	int error = write_record(journal, WL_RECORD_ENDS_COMMIT);

	if (!error)
		error = wl_journal_flush(journal, WL_JOURNAL_DEVICE);
	if (error)
		return error;
	journal->head = journal->cursor;
	journal->commit_failed = false;
	return 0;
}
