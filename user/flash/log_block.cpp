// SPDX-License-Identifier: GPL-2.0
// Whole erase blocks are mapped, as in cheap cards: the log-block scheme of Kim et al. (2002).
// A few logical blocks each have a log block that takes their writes in any order. A log that is
// full, or least recently written when another is needed, is merged with its data block.
#include <algorithm>
#include <numeric>
#include <utility>

#include "flash/ftl.hpp"

namespace wearless {
namespace {

class LogBlockFtl final : public Ftl {
public:
    LogBlockFtl(const FlashSpec &spec, uint32_t logical_blocks, Chip &chip)
        : chip_(chip), pages_(spec.pages), most_logs_(spec.open), data_block_(logical_blocks) {
        std::iota(data_block_.begin(), data_block_.end(), 0);
    }

    void write(uint32_t page) override {
        Log &log = newest_log_for(page / pages_);
        log.in_place &= log.used++ == page % pages_;
        if (log.used == pages_) {
            merge(log);
            logs_.pop_back();
        }
    }

    void settle() override {
        for (const Log &log : std::exchange(logs_, {}))
            merge(log);
    }

private:
    struct Log {
        uint32_t logical;
        uint32_t physical;
        uint32_t used = 0;
        bool in_place = true; // each page lies where it would in a data block
    };

    Log &newest_log_for(uint32_t logical) {
        const auto found = std::ranges::find(logs_, logical, &Log::logical);
        if (found != logs_.end()) {
            std::rotate(found, found + 1, logs_.end());
            return logs_.back();
        }
        if (logs_.size() == most_logs_) {
            merge(logs_.front());
            logs_.erase(logs_.begin());
        }
        return logs_.emplace_back(Log{logical, chip_.take_erased()});
    }

    // A log in place is completed and becomes the data block. Any other needs a third block.
    void merge(const Log &log) {
        const uint32_t merged = log.in_place ? log.physical : chip_.take_erased();
        chip_.copies += log.in_place ? pages_ - log.used : pages_;
        chip_.erase(std::exchange(data_block_[log.logical], merged));
        if (!log.in_place)
            chip_.erase(log.physical);
    }

    Chip &chip_;
    uint32_t pages_;
    size_t most_logs_;
    std::vector<uint32_t> data_block_;
    std::vector<Log> logs_; // least recently written first
};

} // namespace

std::unique_ptr<Ftl> make_log_block_ftl(const FlashSpec &spec, uint32_t logical_blocks,
                                        Chip &chip) {
    return std::make_unique<LogBlockFtl>(spec, logical_blocks, chip);
}

} // namespace wearless
