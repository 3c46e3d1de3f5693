// SPDX-License-Identifier: GPL-2.0
#include "replay/journal_model.hpp"

#include <algorithm>

#include <wearless/engine.h>

namespace wearless {

JournalModel::JournalModel(wl_directory &dir, const JournalSettings &settings)
    : dir_(dir), settings_(settings),
      log_blocks_(std::min<uint64_t>(settings.bytes / WL_BLOCK_BYTES, WL_JOURNAL_MAX_BLOCKS) -
                  WL_JOURNAL_SUPER_BLOCKS) {
    wl_ledger_init(&ledger_, &dir, &arena_);
    if (arena_.failed)
        throw std::bad_alloc();
}

void JournalModel::written_back(u32 slot) {
    const bool is_held = deadline_ms_ && !wl_ledger_is_current(&ledger_, slot);
    const bool had_copy = wl_ledger_forget(&ledger_, slot);
    held_ += is_held;
    revoked_ += had_copy && !is_held;
}

bool JournalModel::has_room(u32 more_blocks) const {
    return wl_commit_fits(log_blocks_, wl_ledger_changed(&ledger_) + held_ + more_blocks,
                          ledger_.copies + revoked_);
}

void JournalModel::before_reference(bool write) {
    if (deadline_ms_ && (held_ >= wl_default_spare_blocks(dir_.capacity) || !has_room(write)))
        commit();
}

void JournalModel::before_going_around(wl_range range) {
    commit_acknowledged();
    for (const u64 edge : {wl_first_block(range), wl_last_block(range)}) {
        const u32 slot = wl_dir_find(&dir_, edge);
        if (slot != WL_NONE && wl_range_mask(range, edge) != WL_ALL_SECTORS &&
            wl_ledger_has_copy(&ledger_, slot))
            wl_dir_clean(&dir_, slot, WL_CAUSE_CHECKPOINT);
    }
}

void JournalModel::flush() {
    if (!settings_.commit_ms || !has_room(0))
        commit();
    else if (!deadline_ms_)
        deadline_ms_ = now_ms_ + settings_.commit_ms / 2;
}

void JournalModel::advance_clock(uint64_t milliseconds) {
    now_ms_ = milliseconds;
    if (deadline_ms_ && now_ms_ >= *deadline_ms_)
        commit();
    wl_dir_advance_clock(&dir_, milliseconds / 1000);
    if (wl_dir_next_dirty(&dir_, WL_DUE, WL_NONE) == WL_NONE)
        return;
    commit_acknowledged();
    wl_dir_clean_all_due(&dir_, WL_CAUSE_AGE);
    if (revoked_)
        commit();
}

void JournalModel::drain() {
    commit_acknowledged();
    wl_ledger_make_due(&ledger_, true);
    wl_dir_clean_all_due(&dir_, WL_CAUSE_FINAL);
    commit();
}

void JournalModel::commit_acknowledged() {
    if (deadline_ms_)
        commit();
}

uint64_t JournalModel::blocks_for(uint64_t copies, uint64_t revocations) const {
    uint64_t blocks = 0;
    while (copies || revocations) {
        const uint64_t revoking = std::min<uint64_t>(revocations, WL_RECORD_ITEMS);
        const uint64_t copying =
            std::min<uint64_t>({copies, WL_RECORD_BLOCKS, WL_RECORD_ITEMS - revoking});
        blocks += wl_record_blocks(revoking + copying,
                                   copying * WL_BLOCK_BYTES * WL_ONE / settings_.compression_ppm);
        revocations -= revoking;
        copies -= copying;
    }
    return blocks;
}

void JournalModel::commit() {
    wl_dir_make_due(&dir_, WL_AGEING);
    if (!deadline_ms_ && !has_room(0))
        wl_dir_clean_all_due(&dir_, WL_CAUSE_SYNC);
    const uint64_t blocks = blocks_for(wl_ledger_changed(&ledger_) + held_, revoked_);
    wl_count_writes(&dir_.counters, WL_CAUSE_JOURNAL, blocks);
    wl_ledger_committed(&ledger_);
    // The held blocks go home now, and the next commit revokes their copies.
    revoked_ = held_;
    held_ = 0;
    deadline_ms_.reset();

    generation_blocks_ += blocks;
    if (!wl_generation_full(log_blocks_, generation_blocks_))
        return;
    wl_ledger_make_due(&ledger_, false);
    wl_dir_clean_all_due(&dir_, WL_CAUSE_CHECKPOINT);
    wl_ledger_next_generation(&ledger_);
    wl_count_writes(&dir_.counters, WL_CAUSE_JOURNAL, WL_JOURNAL_SUPER_BLOCKS);
    generation_blocks_ = 0;
}

} // namespace wearless
