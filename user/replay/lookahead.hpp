// SPDX-License-Identifier: GPL-2.0
// Hands out a batch in groups, and prefetches for the groups that follow, so that the waits for
// memory overlap with the work.
#pragma once

#include <span>
#include <utility>

#include "replay/access.hpp"

namespace wearless {

class Lookahead {
public:
    Lookahead(const wl_directory &dir, std::span<const Access> batch) : dir_(dir), rest_(batch) {
        for (size_t step = 1; pays() && step < std::size(groups_); step++)
            advance();
    }

    // Empty at the end.
    std::span<const Access> next() {
        if (!pays())
            return std::exchange(rest_, {});
        advance();
        return group(3).accesses;
    }

private:
    static constexpr uint32_t group_blocks = 16;
    static constexpr uint32_t most_blocks = 32; // of one access

    struct Group {
        std::span<const Access> accesses;
        uint32_t count = 0;
        wl_guess guesses[group_blocks + most_blocks];
    };

    // A smaller directory fits the processor's cache.
    bool pays() const { return dir_.capacity >= 4096; }

    Group &group(size_t steps_ago) { return groups_[(steps_ - steps_ago) % std::size(groups_)]; }

    void advance() {
        steps_++;
        take(group(0));
        wl_dir_foresee(&dir_, group(0).guesses, group(0).count);
        wl_dir_expect(&dir_, group(1).guesses, group(1).count);
        wl_dir_expect_again(&dir_, group(2).guesses, group(2).count);
    }

    void take(Group &into) {
        uint32_t count = 0;
        size_t taken = 0;
        for (; taken < rest_.size() && count < group_blocks; taken++) {
            const Access &access = rest_[taken];
            into.guesses[count++].block = access.block;
            for (uint32_t index = 1; index < access.blocks && index < most_blocks; index++)
                into.guesses[count++].block = access.block + index;
        }
        into.count = count;
        into.accesses = rest_.first(taken);
        rest_ = rest_.subspan(taken);
    }

    const wl_directory &dir_;
    std::span<const Access> rest_;
    size_t steps_ = 0;
    Group groups_[4];
};

} // namespace wearless
