// SPDX-License-Identifier: GPL-2.0
// What the engine puts into its journal, and what it does not.
#include "rig/expect.hpp"

using namespace wearless::rig;

namespace {

uint64_t journal_writes(Rig &rig) { return rig.status().counters.journal_writes; }

} // namespace

Test(journalled, a_flush_writes_nothing_home) {
    Rig rig({}, Images::blank(1024, 64));
    log_blocks(rig, blocks(38, 4));
    cr_assert_eq(rig.sectors_written(), 0);
    const uint64_t logged = journal_writes(rig);
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    cr_assert_eq(journal_writes(rig), logged, "logged twice");
    expect_sound(rig);
}

Test(journalled, small_changes_to_noise_take_one_block) {
    Rig rig({}, Images::blank(1024, 160));
    rig.write_contents(Contents::noise);
    rig.run(WL_OP_WRITE, blocks(40, 5));
    uint64_t before = 0;
    for (int round = 0; round < 4; round++) {
        before = rig.status().counters.flash_writes;
        for (uint64_t block = 40; block < 45; block++)
            rig.run(WL_OP_WRITE, {blocks(block).start, blocks(block).start + (round < 2 ? 4 : 1)});
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    }
    cr_assert_eq(rig.status().counters.flash_writes - before, 1);
    expect_sound(rig);
}

Test(journalled, noise_goes_straight_home) {
    Rig rig({.capacity = 64}, Images::blank(2048, 64));
    const uint64_t before = journal_writes(rig);
    rig.write_contents(Contents::noise);
    for (uint64_t block = 20; block < 200; block += 4) {
        rig.run(WL_OP_WRITE, blocks(block, 4));
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    }
    cr_assert_eq(journal_writes(rig), before);
    expect_sound(rig, true);
}

// Four erase blocks of 64 blocks are 64 pages, and each flush could spare two.
Test(journalled, a_small_share_of_the_pages_has_to_repay_the_erases_of_a_start) {
    Rig rig({.capacity = 128, .settings = {.dir = {.erase_blocks = 64}}},
            Images::blank(32768, 256));
    for (uint64_t flush = 1; flush <= 32; flush++) {
        cr_assert_not(rig.status().fenced, "before flush %lu", flush);
        rig.write_contents(Contents::noise);
        rig.run(WL_OP_WRITE, blocks(64 * flush, 64));
        rig.write_contents(Contents::compressible);
        rig.run(WL_OP_WRITE, blocks(40, 8));
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    }
    cr_assert(rig.status().fenced);

    cr_assert_eq(wl_engine_drain(rig.engine(), WL_CAUSE_SYNC), 0);
    log_blocks(rig, blocks(40, 8));
    expect_sound(rig);
}

Test(journalled, noise_starts_groups_only_if_it_is_written_again_soon) {
    for (const uint64_t pages : {256, 2}) {
        Rig rig({.capacity = 1024, .settings = {.dir = {.erase_blocks = 1024}, .commit_ms = 4000}},
                Images::blank(16384, 256));
        rig.write_contents(Contents::noise);
        rig.run(WL_OP_WRITE, blocks(64, pages * WL_PAGE_BLOCKS));
        for (uint64_t flush = 0; flush < 256; flush++) {
            cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
            rig.run(WL_OP_WRITE, blocks(64 + flush % pages * WL_PAGE_BLOCKS));
        }
        cr_assert_eq(rig.status().fenced, pages == 2, "%lu pages", pages);
    }
}

Test(journalled, what_is_evicted_before_a_flush_is_written_once) {
    Rig rig({.capacity = 4, .spare_blocks = 256}, Images::blank(2048, 64));
    log_blocks(rig, blocks(42, 200));
    cr_assert_eq(rig.sectors_written(), 196 * WL_BLOCK_SECTORS);
}

Test(journalled, grouped_flushes_are_committed_within_the_window) {
    Rig rig({.capacity = 2, .settings = {.commit_ms = 4000}}, Images::blank(1024, 64));
    log_blocks(rig, blocks(39, 2));
    const uint64_t before = journal_writes(rig);
    for (const uint64_t block : {39, 41, 43, 45}) {
        rig.run(WL_OP_WRITE, blocks(block, 2));
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
        pass_time(rig, 100);
    }
    cr_assert_eq(journal_writes(rig), before);
    cr_assert_eq(rig.sectors_written(), 0, "an evicted block went home before the commit");
    pass_time(rig, 2600);
    expect_sound(rig);
}

Test(journalled, a_write_into_the_file_ends_the_journal_first) {
    const Images images = Images::with_file(1024, 76);
    for (const wl_op op : {WL_OP_WRITE, WL_OP_DISCARD}) {
        Rig rig({}, images);
        log_blocks(rig, blocks(38, 4));
        cr_assert_eq(rig.run(op, blocks(images.file.block + 30)), 0);
        cr_assert_eq(rig.status().journal, WL_USE_NONE);
        expect_sound(rig, true);
    }
}

// Working sets, sizes, contents and flushes are drawn so that logging often does not pay.
Test(journalled, never_worse_than_the_bare_device) {
    for (uint64_t seed = 1; seed <= 8; seed++) {
        Random random(seed);
        Rig rig({.capacity = pick<u32>(random, {4, 40, 400}),
                 .settings = {.commit_ms = pick<u32>(random, {0, 100, 5000})}},
                seed % 2 ? Images::blank(8192, 160) : Images::with_file(8192, 160));
        const auto longest = pick<uint64_t>(random, {1, 8, 24});
        for (uint64_t step = 0, next = 0; step < 500; step++) {
            if (step % 100 == 0)
                rig.write_contents(pick(random, {Contents::compressible, Contents::noise}));
            const uint64_t start = one_in(random, 8) ? next / 2 : next;
            rig.run(WL_OP_WRITE, {start, start + longest});
            next = (next + 24) % 8000;
            rig.run(WL_OP_FLUSH);
            rig.advance(random() % 80);
        }
        cr_assert_eq(wl_engine_suspend(rig.engine()), 0);
        const std::string problem = rig.check_never_worse();
        cr_assert(problem.empty(), "seed %d: %s", int(seed), problem.c_str());
    }
}

// One block of an erase block goes home for its age, while a commit takes the 1,000 others.
Test(journalled, neighbours_that_are_being_logged_stay) {
    Rig rig({.capacity = 2048,
             .spare_blocks = 256,
             .settings = {.dir = {.max_dirty_age = 2, .erase_blocks = 1024}}},
            Images::blank(2048 * WL_BLOCK_SECTORS, 8192));
    // Overwrites fill the budget, and then every block gets a copy.
    rig.write_contents(Contents::compressible);
    for (int round = 0; round < 3; round++)
        rig.run(WL_OP_WRITE, blocks(1024, 1000));
    log_blocks(rig, blocks(1024, 1000));
    rig.run(WL_OP_WRITE, blocks(1024, 1000));
    rig.write_contents(Contents::noise);
    rig.run(WL_OP_WRITE, blocks(2040));
    pass_time(rig, 3000);
    cr_assert(rig.status().fenced, "the whole journal went home");
    cr_assert_eq(rig.sectors_written(), WL_BLOCK_SECTORS);
    expect_sound(rig);
}

// The environment aborts on an allocation under a mutex that could start I/O.
Test(journalled, recovery_allocates_without_starting_io) {
    Rig crashed({}, Images::blank(1024, 64));
    log_blocks(crashed, blocks(38, 4));
    Start start{crashed.cut().images};
    OfflineJournal offline(start.images);
    cr_assert_eq(offline.recover(), 0);
    cr_assert_eq(offline.report.blocks, 4);
    start.recovered = offline.contents().data;
    Rig rig({}, start);
    cr_assert_eq(rig.run(WL_OP_READ, blocks(38, 4)), 0);
    expect_sound(rig, true);
}

// Each flush changes two pages that are never written again: a commit saves blocks, and costs a
// page.
Test(journalled, never_more_pages_than_the_bare_device) {
    Rig rig({.capacity = 4096, .spare_blocks = 64}, Images::blank(32768, 1024));
    rig.write_contents(Contents::compressible);
    for (uint64_t block = 8; block < 4088; block += 8) {
        for (int again = 0; again < 2; again++)
            rig.run(WL_OP_WRITE, blocks(block, 8));
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    }
    cr_assert_eq(wl_engine_suspend(rig.engine()), 0);
    cr_assert_gt(journal_writes(rig), 0);
    cr_assert_eq(rig.status().wear.bare_pages, 1020);
    const std::string problem = rig.check_never_worse();
    cr_assert(problem.empty(), "%s", problem.c_str());
}

Test(journalled, one_page_goes_home_instead_of_taking_a_commit) {
    Rig rig({.capacity = 32}, Images::blank(1024, 64));
    log_blocks(rig, blocks(38, 4));
    const uint64_t before = journal_writes(rig);
    rig.run(WL_OP_WRITE, blocks(80, 4));
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    cr_assert_eq(journal_writes(rig), before);
    expect_sound(rig);
}

// Its revocation must not be logged while the zeroes could still be lost.
Test(journalled, zeroing_a_logged_block_is_durable_before_it_ends) {
    Rig rig({.cut_odds = 1}, Images::blank(1024, 64));
    log_blocks(rig, blocks(38, 4));
    rig.make_durable([&] {
        return rig.run(WL_OP_DISCARD, blocks(39)) | wl_engine_sync(rig.engine(), WL_CAUSE_SYNC);
    });
    cr_assert_not(wl_engine_has_unflushed(rig.engine()));
    expect_sound(rig);
}

Test(journalled, a_stream_over_a_marked_block_is_cached) {
    Rig rig({.capacity = 64}, Images::blank(1024, 64));
    log_blocks(rig, blocks(38, 4));
    wl_engine_bypass(rig.engine(), true);
    cr_assert_eq(rig.run(WL_OP_WRITE, blocks(0, 4)), 0);
    cr_assert(wl_engine_has_unflushed(rig.engine()));
    cr_assert_eq(rig.run(WL_OP_READ, blocks(0, 4)), 0);
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    expect_sound(rig);
}

// As an unmount does after `wearless flush`. But a page that is flushed again and again is grouped.
Test(journalled, a_few_flushes_of_one_page_raise_no_fence) {
    Rig rig({.capacity = 32, .settings = {.commit_ms = 1000}}, Images::blank(1024, 64));
    log_blocks(rig, blocks(40, 8));
    cr_assert_eq(wl_engine_drain(rig.engine(), WL_CAUSE_SYNC), 0);
    for (int flushes = 1; flushes <= 8; flushes++) {
        rig.run(WL_OP_WRITE, blocks(40));
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
        cr_assert_eq(rig.status().fenced, flushes > 4, "after %d", flushes);
    }
}
