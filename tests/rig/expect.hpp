// SPDX-License-Identifier: GPL-2.0
// What the tests of the engine share.
#pragma once

#include <criterion/criterion.h>

#include "rig/scenario.hpp"

namespace wearless::rig {

constexpr wl_range blocks(uint64_t first, uint64_t count = 1) {
    return {first * WL_BLOCK_SECTORS, (first + count) * WL_BLOCK_SECTORS};
}

// After a power cut now, every flush so far has held.
inline void expect_sound(Rig &rig, bool without_recovery = false) {
    Cut cut = rig.cut();
    cut.earliest = cut.time;
    cut.alone = without_recovery;
    const std::string problem = rig.problem() + rig.check(cut);
    cr_assert(problem.empty(), "%s", problem.c_str());
}

inline void pass_time(Rig &rig, uint64_t milliseconds) {
    for (rig.settle(); milliseconds; milliseconds -= 100) {
        rig.advance(100);
        rig.settle();
    }
}

// Leaves the fence raised, and copies of these blocks in the log.
inline void log_blocks(Rig &rig, wl_range range) {
    rig.write_contents(Contents::compressible);
    // With an erase block, the log starts only after it would have spared some pages.
    for (int flushes = 0; flushes == 0 || (flushes < 16 && !rig.status().fenced); flushes++) {
        rig.run(WL_OP_WRITE, range);
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    }
    rig.settle();
    cr_assert(rig.status().fenced);
}

} // namespace wearless::rig
