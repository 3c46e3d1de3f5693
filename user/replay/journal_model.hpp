// SPDX-License-Identifier: GPL-2.0
// The journal in replay. The ledger and the space rules are the module's; the size of a
// commit comes from a stated compression ratio, because traces hold no data.
#pragma once

#include <optional>

#include <wearless/ledger.h>

#include "replay/run.hpp"

namespace wearless {

class JournalModel {
public:
    JournalModel(wl_directory &dir, const JournalSettings &settings);
    ~JournalModel() { wl_arena_free(&arena_); }
    JournalModel(const JournalModel &) = delete;
    JournalModel &operator=(const JournalModel &) = delete;

    // From the directory's hooks.
    void written_back(u32 slot);
    void released(u32 slot) { revoked_ += wl_ledger_forget(&ledger_, slot); }

    void before_reference(bool write);
    void wrote(u32 slot) { wl_ledger_wrote(&ledger_, slot); }
    void before_going_around(wl_range range); // a discard, or a write past the cutoff
    void flush();
    void advance_clock(uint64_t milliseconds);
    void drain();

private:
    bool has_room(u32 more_blocks) const;
    void commit_acknowledged();
    void commit();
    uint64_t blocks_for(uint64_t copies, uint64_t revocations) const;

    wl_directory &dir_;
    const JournalSettings &settings_;
    const uint64_t log_blocks_;
    wl_arena arena_{};
    wl_ledger ledger_{};
    uint64_t now_ms_ = 0;
    std::optional<uint64_t> deadline_ms_; // while an acknowledged flush is uncommitted
    uint64_t held_ = 0;
    uint64_t revoked_ = 0;
    uint64_t generation_blocks_ = 0;
};

} // namespace wearless
