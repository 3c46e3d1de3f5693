// SPDX-License-Identifier: GPL-2.0
// The journal in replay.
#include <criterion/criterion.h>

#include "support/program.hpp"

using namespace wearless::test;

namespace {

// Four blocks, each time followed by a flush, ten times a second.
std::string flushing_trace(int rounds) {
    std::string trace = "fio version 3 iolog\n";
    for (int round = 0; round < rounds; round++) {
        const std::string time = std::to_string(round * 100000);
        trace.append(time).append(" f write 0 16384\n").append(time).append(" f sync 0 0\n");
    }
    return trace;
}

Outcome replay(int rounds, std::vector<std::string> options) {
    options.insert(options.begin(), {"replay", "-", "--policy=lru", "--size=8", "--output=csv"});
    return run_wearless(options, flushing_trace(rounds));
}

CsvRow result(int rounds, const std::vector<std::string> &options) {
    const Outcome outcome = replay(rounds, options);
    cr_assert_eq(outcome.status, 0, "%s", outcome.err.c_str());
    return parse_csv(outcome.out).at(0);
}

} // namespace

// Each commit has a header, and the drain ends with one more, which revokes.
Test(replay_journal, a_flush_costs_its_compressed_size) {
    cr_assert(result(20, {})["sync_writes"] == "80");
    CsvRow row = result(20, {"--journal=64M"});
    cr_assert(row["journal_writes"] == "101" && row["sync_writes"] == "0");
    cr_assert(row["final_writes"] == "4" && row["flash_writes"] == "105");
    cr_assert(result(20, {"--journal=64M", "--compression=8"})["journal_writes"] == "21");
}

Test(replay_journal, flushes_within_half_the_window_share_a_commit) {
    cr_assert(result(20, {"--journal=64M", "--commit=1"})["journal_writes"] == "21");
}

Test(replay_journal, blocks_that_are_logged_again_outlive_checkpoints) {
    CsvRow row = result(300, {"--journal=256K"});
    cr_assert(row["other_writes"] == "0");
    cr_assert(row["journal_writes"] == std::to_string(300 * 5 + 300 / 3 * 2 + 1));
}

Test(replay_journal, bad_options) {
    expect_failure(replay(1, {"--commit=1"}), 2, "need --journal");
    expect_failure(replay(1, {"--journal=4K"}), 2, "at least 256K");
    expect_failure(replay(1, {"--journal=1M", "--compression=nan"}), 2, "ratio");
}
