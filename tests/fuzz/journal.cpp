// SPDX-License-Identifier: GPL-2.0
// Recovery from any journal. The input is the superblock and the starts of the log's blocks.
// Unless it says otherwise, checksums are mended, or no mutation would get past them.
#include <algorithm>
#include <vector>

#include "../../kmod/core/journal/format.h"

namespace {

constexpr size_t bytes_per_block = 128;
constexpr u64 data_sectors = 203;

std::vector<u8> image(WL_JOURNAL_MIN_BLOCKS *WL_BLOCK_BYTES);

int transfer(void *, wl_device device, bool write, u64 sector, void *data, u32 sectors) {
    const size_t bytes = size_t{sectors} * WL_SECTOR_BYTES;
    if (sector + sectors >
        (device == WL_DATA_DEVICE ? data_sectors : image.size() / WL_SECTOR_BYTES))
        __builtin_trap();
    if (device == WL_DATA_DEVICE)
        write ? void(wl_checksum(data, bytes, 0)) : void(memset(data, 0, bytes));
    else if (write)
        memcpy(&image[sector * WL_SECTOR_BYTES], data, bytes);
    else
        memcpy(data, &image[sector * WL_SECTOR_BYTES], bytes);
    return 0;
}

void mend_super(u8 *super, bool plausible) {
    wl_put_word(super, WL_SUPER_MAGIC, WL_MAGIC_SUPER);
    wl_put_word(super, WL_SUPER_VERSION, WL_JOURNAL_VERSION);
    if (plausible) {
        wl_put_word(super, WL_SUPER_STATE, WL_JOURNAL_IN_USE);
        wl_put_word(super, WL_SUPER_LOG_BLOCKS, WL_JOURNAL_MIN_BLOCKS - WL_JOURNAL_SUPER_BLOCKS);
        wl_put_word(super, WL_SUPER_DATA_SECTORS, data_sectors);
        for (const u32 word : {WL_SUPER_TAIL, WL_SUPER_COMMITTED, WL_SUPER_WITNESS})
            wl_put_word(super, word, 0);
    }
    wl_put_word(super, WL_SUPER_CHECKSUM, wl_words_checksum(super, WL_SUPER_CHECKSUM, 0));
}

void mend_records(size_t count) {
    const u64 nonce = wl_get_word(image.data(), WL_SUPER_NONCE);
    u64 chain = wl_get_word(image.data(), WL_SUPER_TAIL_CHAIN);
    for (size_t position = 0; position < count; position++) {
        u8 *record = &image[(WL_JOURNAL_SUPER_BLOCKS + position) * WL_BLOCK_BYTES];
        const u32 items = wl_get_word(record, WL_HEADER_ITEMS) % 16;
        const u32 stored = wl_get_word(record, WL_HEADER_STORED_BYTES) % 3700;
        wl_put_word(record, WL_HEADER_ITEMS, items);
        wl_put_word(record, WL_HEADER_STORED_BYTES, stored);
        wl_put_word(record, WL_HEADER_MAGIC, WL_MAGIC_RECORD);
        wl_put_word(record, WL_HEADER_POSITION, position);
        wl_put_word(record, WL_HEADER_CHAIN, chain);
        wl_put_word(record, WL_HEADER_BODY_CHECKSUM,
                    wl_checksum(record + WL_HEADER_BYTES, items * WL_WORD_BYTES + stored, nonce));
        chain = wl_words_checksum(record, WL_HEADER_CHECKSUM, nonce);
        wl_put_word(record, WL_HEADER_CHECKSUM, chain);
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *input, size_t size) {
    static wl_journal journal;
    static const wl_disks disks{nullptr,
                                transfer,
                                [](void *, wl_device) { return 0; },
                                {data_sectors, image.size() / WL_SECTOR_BYTES}};
    static const int not_ready = wl_journal_init(&journal, &disks);
    if (not_ready || size == 0)
        return 0;

    const uint8_t choices = input[--size];
    std::ranges::fill(image, 0);
    size_t block = 0;
    for (size_t at = 0; at < size && block < WL_JOURNAL_MIN_BLOCKS; at += bytes_per_block) {
        memcpy(&image[block * WL_BLOCK_BYTES], input + at, std::min(bytes_per_block, size - at));
        block = std::max<size_t>(block + 1, WL_JOURNAL_SUPER_BLOCKS);
    }
    if (choices & 7)
        mend_super(image.data(), choices & 6);
    if (choices & 7 && block)
        mend_records(block - WL_JOURNAL_SUPER_BLOCKS);

    wl_recovery report;
    const auto mode = choices & 8 ? WL_RECOVER_FORCE : WL_RECOVER;
    if (wl_journal_recover(&journal, mode, &report) == 0 &&
        journal.super.state == WL_JOURNAL_IN_USE)
        __builtin_trap();
    return 0;
}
