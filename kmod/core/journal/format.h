/* SPDX-License-Identifier: GPL-2.0 */
/* Version 1 of the journal's layout, and what its reader and writer share. */
#ifndef WEARLESS_JOURNAL_FORMAT_H
#define WEARLESS_JOURNAL_FORMAT_H

#include <wearless/journal.h>

/* Everything but compressed data is an array of little-endian 64-bit words. */
enum wl_super_word {
	WL_SUPER_MAGIC,
	WL_SUPER_VERSION,
	WL_SUPER_STATE,
	WL_SUPER_GENERATION,
	WL_SUPER_LOG_BLOCKS,
	WL_SUPER_DATA_SECTORS,
	WL_SUPER_DATA_IDENTITY,
	WL_SUPER_NONCE,
	WL_SUPER_TAIL,
	WL_SUPER_TAIL_CHAIN,
	WL_SUPER_COMMITTED,
	WL_SUPER_LIVE_LIMIT,
	WL_SUPER_WITNESS,
	WL_SUPER_CHECKSUM
};

enum wl_record_word {
	WL_HEADER_MAGIC,
	WL_HEADER_FLAGS,
	WL_HEADER_POSITION,
	WL_HEADER_COMMIT_START,
	WL_HEADER_CHAIN,
	WL_HEADER_ITEMS,
	WL_HEADER_STORED_BYTES,
	WL_HEADER_BODY_CHECKSUM,
	WL_HEADER_CHECKSUM,
	WL_HEADER_WORDS /* WL_HEADER_BYTES in all */
};

#define WL_MAGIC_SUPER 0x5353454c52414557ULL /* "WEARLESS" */
#define WL_MAGIC_RECORD 0x44524f4345524c57ULL /* "WLRECORD" */
#define WL_RECORD_ENDS_COMMIT 1U
#define WL_RECORD_COMPRESSED 2U

#define WL_PLAIN_BYTES (WL_RECORD_BLOCKS * WL_BLOCK_BYTES)

static inline u64 wl_get_word(const u8 *words, u32 index)
{
	u64 value = 0;
	u32 byte;

	for (byte = 0; byte < WL_WORD_BYTES; byte++)
		value |= (u64)words[index * WL_WORD_BYTES + byte] << 8 * byte;
	return value;
}

static inline void wl_put_word(u8 *words, u32 index, u64 value)
{
	u32 byte;

	for (byte = 0; byte < WL_WORD_BYTES; byte++)
		words[index * WL_WORD_BYTES + byte] = (u8)(value >> 8 * byte);
}

/* The checksum that belongs in word @index, of the words before it. */
static inline u64 wl_words_checksum(const u8 *words, u32 index, u64 seed)
{
	return wl_checksum(words, (size_t)index * WL_WORD_BYTES, seed);
}

/* Sets the journal's message and evaluates to @code. */
#define WL_JOURNAL_FAIL(journal, code, ...) \
	(wl_snprintf((journal)->error, WL_ERROR_TEXT, __VA_ARGS__), (code))

int wl_journal_transfer(struct wl_journal *journal, enum wl_device device,
			bool write, u64 sector, u8 *data, u32 sectors);
int wl_journal_flush(struct wl_journal *journal, enum wl_device device);

/* Moves @blocks of the log, which may wrap around its end. */
int wl_log_transfer(struct wl_journal *journal, bool write, u64 position,
		    u8 *data, u32 blocks);

int wl_journal_write_super(struct wl_journal *journal);
int wl_journal_read_witness(struct wl_journal *journal, u64 *witness);

#endif
