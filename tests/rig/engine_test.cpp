// SPDX-License-Identifier: GPL-2.0
// The engine's promises, one at a time.
#include <criterion/criterion.h>
#include <sched.h>

#include "host/env.hpp"
#include "rig/expect.hpp"

using namespace wearless::rig;

namespace {

void move_to_cpu(unsigned cpu) {
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(cpu % wl_cpu_count(), &set);
    sched_setaffinity(0, sizeof(set), &set);
}

// What replay does with one request.
void model(wl_directory &dir, wl_op op, wl_range range, bool fua) {
    const bool write = op == WL_OP_WRITE;
    if (op == WL_OP_FLUSH) {
        dir.counters.flushes++;
        wl_dir_flush(&dir, WL_CAUSE_SYNC);
    } else if (op == WL_OP_DISCARD) {
        wl_dir_discard(&dir, range);
    } else if (!wl_dir_divert(&dir, &range, write)) {
        for (u64 block = wl_first_block(range); block <= wl_last_block(range); block++) {
            const u32 slot = wl_dir_reference(&dir, block, wl_range_mask(range, block), write).slot;
            if (fua && write)
                wl_dir_clean(&dir, slot, WL_CAUSE_SYNC);
        }
    }
}

void expect_equal_to_replay(const Setup &setup) {
    Rig rig(setup, Images::blank(405, 0));
    wl_directory dir;
    wl_dir_config config{
        rig.status().policy.spec, setup.capacity, WL_DEFAULT_READ_COST, WL_DEFAULT_WRITE_COST, 8,
        setup.settings.dir};
    cr_assert_eq(wl_dir_init(&dir, &config), 0);
    Random random(setup.seed);
    for (int step = 0; step < 300; step++) {
        const wl_op op = one_in(random, 40)   ? WL_OP_FLUSH
                         : one_in(random, 40) ? WL_OP_DISCARD
                         : one_in(random, 3)  ? WL_OP_WRITE
                                              : WL_OP_READ;
        const wl_range range = random_range(random, rig.sectors());
        const bool fua = op == WL_OP_WRITE && one_in(random, 10);
        if (one_in(random, 3))
            move_to_cpu(random()); // read hits are noted per CPU, and must keep their order
        cr_assert_eq(rig.run(op, range, fua), 0);
        model(dir, op, range, fua);
    }
    cr_assert_eq(wl_engine_suspend(rig.engine()), 0);
    wl_dir_flush(&dir, WL_CAUSE_FINAL);
    const wl_counters counters = rig.status().counters;
    cr_assert_arr_eq(&counters, &dir.counters, sizeof(counters), "%s", setup.policy.c_str());
    wl_dir_destroy(&dir);
    expect_sound(rig);
}

} // namespace

Test(engine, equals_replay_at_queue_depth_1) {
    Setup setup{.capacity = 20};
    for (const std::string &policy : policy_names()) {
        setup.policy = policy;
        setup.seed++;
        setup.settings.dir.erase_blocks = setup.seed % 3 == 0 ? 4 : 0;
        setup.settings.dir.sequential_cutoff = setup.seed % 5 == 0 ? 8 : 0;
        expect_equal_to_replay(setup);
    }
}

Test(engine, write_back_is_sorted_and_merged_and_so_are_misses) {
    Rig rig({.capacity = 64, .spare_blocks = 64}, Images::blank(1024, 0));
    for (const uint64_t block : {5, 3, 20, 4, 21, 2})
        rig.run(WL_OP_WRITE, blocks(block));
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    cr_assert_eq(rig.transfers(), 2);
    cr_assert_eq(rig.run(WL_OP_READ, blocks(0, 50)), 0);
    cr_assert_eq(rig.transfers(), 2 + 3);
}

Test(engine, a_stream_that_meets_a_cached_block_takes_no_others_in) {
    Rig rig({.capacity = 64, .settings = {.dir = {.sequential_cutoff = 8}}},
            Images::blank(2048, 0));
    rig.run(WL_OP_WRITE, blocks(104));
    rig.run(WL_OP_READ, blocks(100, 4));
    cr_assert_eq(rig.run(WL_OP_READ, blocks(104, 40)), 0);
    cr_expect_eq(rig.status().counters.hits, 1);
    cr_expect_eq(rig.status().cached_blocks, 1 + 4);
    expect_sound(rig);
}

Test(engine, a_stream_reads_past_dirty_blocks_and_sees_their_sectors) {
    Rig rig({.capacity = 64, .settings = {.dir = {.sequential_cutoff = 8}}},
            Images::blank(2048, 0));
    for (const wl_range range : {blocks(110), wl_range{961, 963}, {965, 966}, {1144, 1152}})
        rig.run(WL_OP_WRITE, range);
    rig.run(WL_OP_READ, blocks(100, 4));
    const uint64_t cached = rig.status().cached_blocks;
    cr_assert_eq(rig.run(WL_OP_READ, {832, 1148}), 0);
    cr_expect_eq(rig.status().cached_blocks, cached);
    cr_expect_eq(rig.status().counters.flash_writes, 0);
    expect_sound(rig);
}

Test(engine, no_block_outlives_the_age_limit) {
    Rig rig({.settings = {.dir = {.max_dirty_age = 3}}}, Images::blank(256, 0));
    for (int tenth = 0; tenth < 30; tenth++) {
        rig.settle();
        cr_assert_eq(rig.status().counters.other_writes, 0);
        rig.run(WL_OP_WRITE, blocks(1));
        rig.advance(100);
    }
    rig.settle();
    cr_assert_eq(rig.sectors_written(), WL_BLOCK_SECTORS);
}

Test(engine, metadata_is_small_without_history) {
    constexpr uint32_t capacity = 4096;
    Rig rig({.capacity = capacity}, Images::blank(256, 0));
    for (const char *name :
         {"cflru", "dch-cflru", "lru-wsr", "ccf-lru", "ad-lru", "apb-lru", "pt-lru", "casa", "watt",
          "nru", "lru", "fifo", "mru", "clock", "lfu", "gclock", "fbr", "lrfu", "sieve"}) {
        wl_policy_spec policy;
        char problem[WL_ERROR_TEXT];
        cr_assert(wl_policy_parse(name, &policy, problem), "%s", problem);
        cr_assert_eq(wl_engine_set_policy(rig.engine(), &policy, 1, 10), 0);
        cr_expect_leq(rig.status().metadata_bytes, 64 * capacity, "%s", name);
    }
}

// Two of them are the filter that lets a discard skip what is not cached.
Test(engine, metadata_is_38_bytes_a_block_with_lru) {
    constexpr uint32_t capacity = 8192;
    Rig rig({.policy = "lru", .capacity = capacity}, Images::blank(256, 0));
    cr_expect_leq(rig.status().metadata_bytes, 38 * capacity, "%d bytes",
                  int(rig.status().metadata_bytes));
}

Test(engine, every_allocation_may_fail) {
    const Images images = Images::blank(256, 64);
    long refusals = 0;
    for (long index = 0;; index++) {
        wearless::fail_allocation(index);
        bool started = false;
        try {
            started =
                Rig({.policy = "lirs", .capacity = 2, .cold_memory = 8}, images).problem().empty();
        } catch (const std::bad_alloc &) {
        }
        const bool never_failed = wearless::fail_allocation(-1);
        // Where a chunk of blocks cannot be had, single ones are tried.
        cr_assert(started || !never_failed, "allocation %ld", index);
        refusals += !started;
        if (never_failed)
            break;
    }
    cr_assert_gt(refusals, 20);
    cr_assert_eq(wearless::live_allocations(), 0);
}
