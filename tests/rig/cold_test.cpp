// Cold blocks: dirty victims that are kept compressed.
#include <future>

#include "rig/expect.hpp"

using namespace wearless::rig;

namespace {

void write_blocks(Rig &rig, uint64_t first, uint64_t count, uint64_t stride = 1) {
    for (uint64_t index = 0; index < count; index++) {
        cr_assert_eq(rig.run(WL_OP_WRITE, blocks(first + index * stride)), 0);
        if (index % 16 == 15)
            cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    }
}

int drain_all(Rig &rig) {
    return rig.make_durable([&] { return wl_engine_drain(rig.engine(), WL_CAUSE_SYNC); });
}

void expect_all_at_home(Rig &rig) {
    cr_assert_eq(drain_all(rig), 0);
    cr_assert_eq(rig.status().cold_blocks, 0);
    cr_assert_eq(rig.status().cold_bytes, 0);
    expect_sound(rig, true);
}

} // namespace

Test(cold, laps_of_several_times_the_memory_go_home_once) {
    constexpr uint64_t lap = 320;
    Rig rig({.capacity = 16, .cold_memory = 64}, Images::blank(4096, 512));
    rig.write_contents(Contents::compressible);
    for (int laps = 0; laps < 3; laps++)
        write_blocks(rig, 100, lap);
    cr_assert_eq(rig.status().cold_blocks, lap - 16);
    cr_assert_eq(rig.status().counters.hits, 2 * lap);
    cr_assert_eq(rig.run(WL_OP_READ, {blocks(100).start + 3, blocks(100, lap).end}), 0);
    cr_assert_eq(rig.status().counters.read_misses, 0);
    cr_assert_eq(rig.sectors_written(), 0);
    expect_sound(rig);
    expect_all_at_home(rig);
    cr_assert_eq(rig.sectors_written(), lap * WL_BLOCK_SECTORS);
}

Test(cold, a_long_write_may_be_its_own_victim) {
    Rig rig({.capacity = 2, .cold_memory = 64}, Images::blank(4096, 512));
    rig.write_contents(Contents::compressible);
    rig.run(WL_OP_WRITE, blocks(100, 64));
    cr_assert_eq(rig.status().cold_blocks, 62);
    expect_all_at_home(rig);
}

Test(cold, an_erase_block_may_be_larger_than_the_table_of_writes) {
    Rig rig({.capacity = 4, .settings = {.dir = {.erase_blocks = 4096}}, .cold_memory = 64},
            Images::blank(4096, 512));
    rig.write_contents(Contents::compressible);
    log_blocks(rig, blocks(100, 16));
    write_blocks(rig, 100, 200);
    cr_assert_eq(rig.status().cold_blocks, 196);
    expect_all_at_home(rig);
}

Test(cold, their_data_and_metadata_fit_the_memory_that_they_were_given) {
    const Setup plain{.capacity = 64, .spare_blocks = 64};
    Setup setup = plain;
    setup.cold_memory = 256;
    const uint64_t metadata = Rig(plain, Images::blank(8192, 64)).status().metadata_bytes;
    Rig rig(setup, Images::blank(8192, 64));
    cr_assert_leq(rig.status().metadata_bytes, metadata);
    rig.write_contents(Contents::noise);
    for (uint64_t block = 0; block < 1000; block++) {
        rig.run(WL_OP_WRITE, blocks(block));
        cr_assert_leq(rig.status().cold_bytes, setup.cold_memory * WL_BLOCK_BYTES);
    }
    cr_assert_gt(rig.status().cold_blocks, 190, "blocks that do not shrink are kept too");
    expect_all_at_home(rig);
}

Test(cold, old_ones_make_room_for_new_ones_by_whole_pages) {
    Rig rig({.capacity = 8, .spare_blocks = 64, .cold_memory = 16}, Images::blank(8192, 512));
    rig.write_contents(Contents::compressible);
    write_blocks(rig, 100, 400);
    for (int laps = 0; laps < 20; laps++)
        write_blocks(rig, 600, 48);
    const wl_status before = rig.status();
    write_blocks(rig, 600, 48);
    cr_assert_eq(rig.status().counters.misses, before.counters.misses);
    cr_assert_gt(before.counters.evict_writes, 250);
    cr_assert_eq(before.counters.evict_writes % WL_PAGE_BLOCKS, 0);
    expect_sound(rig);
}

// In the larger cache, the policy's own dirty blocks are already that many.
Test(cold, no_more_are_kept_than_a_card_can_take_at_shutdown) {
    constexpr uint64_t scattered = 9600;
    for (const uint32_t capacity : {64, 9300}) {
        Rig rig({.capacity = capacity, .spare_blocks = 256, .cold_memory = 2048},
                Images::blank(2 * scattered * WL_BLOCK_SECTORS, 64));
        rig.write_contents(Contents::compressible);
        for (uint64_t index = 0; index < scattered; index++)
            rig.run(WL_OP_WRITE, blocks(2 * index));
        rig.settle();
        const double seconds =
            double(rig.status().dirty_blocks) * (1 / 900.0 + WL_BLOCK_BYTES / 20e6);
        cr_assert(seconds > 10 && seconds < 12.5, "%g s", seconds);
    }
}

Test(cold, a_victim_that_is_being_filled_goes_home) {
    Rig rig({.capacity = 2, .cold_memory = 16}, Images::blank(1024, 0));
    rig.run(WL_OP_WRITE, {blocks(10).start, blocks(10).start + 1});
    rig.stall_reads(true);
    const auto read = rig.submit(WL_OP_READ, blocks(10));
    write_blocks(rig, 20, 2);
    cr_assert_eq(rig.status().cold_blocks, 0);
    rig.stall_reads(false);
    cr_assert_eq(rig.wait(*read), 0);
    expect_all_at_home(rig);
}

// Once failed writes fill the table, reads may take the buffers that are reserved for the flusher.
Test(cold, a_drain_waits_for_the_buffers_that_reads_have) {
    Rig rig({.capacity = 64,
             .spare_blocks = 4,
             .settings = {.dir = {.sequential_cutoff = 8}},
             .cold_memory = 32},
            Images::blank(8192, 0));
    const auto write_apart = [&](uint64_t first, uint64_t count) {
        for (uint64_t index = 0; index < count; index++)
            cr_assert_eq(rig.run(WL_OP_WRITE, blocks(first + 2 * index)), 0);
    };
    rig.write_contents(Contents::compressible);
    write_apart(400, 100);
    write_apart(101, 8);
    rig.set_error_odds(WL_DATA_DEVICE, 1);
    for (uint64_t block = 598; block > 570; block -= 2)
        cr_assert_eq(rig.run(WL_OP_WRITE, blocks(block), true), -EIO);
    rig.set_error_odds(WL_DATA_DEVICE, 0);

    // A stream pins eight buffers, so their blocks need new ones.
    rig.run(WL_OP_READ, blocks(80, 20));
    rig.stall_reads(true);
    std::vector<std::unique_ptr<Request>> reads;
    reads.push_back(rig.submit(WL_OP_READ, blocks(100, 64)));
    write_apart(101, 8);
    for (uint64_t block = 700; block < 708; block += 2)
        reads.push_back(rig.submit(WL_OP_READ, blocks(block)));

    auto drain = std::async(std::launch::async, [&] { return drain_all(rig); });
    const auto while_stalled = drain.wait_for(std::chrono::milliseconds(300));
    rig.stall_reads(false);
    cr_assert(while_stalled == std::future_status::timeout);
    cr_assert_eq(drain.get(), 0);
    for (const auto &read : reads)
        cr_assert_eq(rig.wait(*read), 0);
    expect_all_at_home(rig);
}

Test(cold, a_block_keeps_its_age) {
    Rig rig({.capacity = 2, .settings = {.dir = {.max_dirty_age = 4}}, .cold_memory = 16},
            Images::blank(1024, 0));
    rig.run(WL_OP_WRITE, blocks(10));
    pass_time(rig, 3000);
    write_blocks(rig, 20, 2);
    cr_assert_eq(rig.status().cold_blocks, 1);
    pass_time(rig, 2500);
    cr_assert_eq(rig.sectors_written(), WL_BLOCK_SECTORS);
}

Test(cold, they_can_be_dead_or_discarded_in_part) {
    Rig rig({.capacity = 4, .cold_memory = 16}, Images::blank(1024, 64));
    rig.write_contents(Contents::compressible);
    write_blocks(rig, 40, 32);
    cr_assert_eq(rig.drop_dead(blocks(40, 8)), 0);
    cr_assert_eq(rig.status().wear.dead_blocks, 8);
    cr_assert_eq(rig.run(WL_OP_DISCARD, {blocks(50).start + 2, blocks(52).end - 3}), 0);
    cr_assert_eq(rig.run(WL_OP_READ, blocks(48, 8)), 0);
    cr_assert_eq(rig.status().counters.partial_reads, 2);
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    expect_sound(rig);
    expect_all_at_home(rig);
}

// With few spare buffers the table of writes is full first, and with many the buffers are.
Test(cold, they_outlast_a_dead_device_and_can_be_read_meanwhile) {
    for (const uint32_t spare_blocks : {4, 64}) {
        Rig rig({.capacity = 4, .spare_blocks = spare_blocks, .cold_memory = 32},
                Images::blank(4096, 512));
        rig.write_contents(Contents::compressible);
        write_blocks(rig, 100, 160);
        cr_assert_eq(rig.status().cold_blocks, 156);
        rig.set_error_odds(WL_DATA_DEVICE, 1);
        cr_assert_eq(wl_engine_drain(rig.engine(), WL_CAUSE_SYNC), -EIO);
        cr_assert_eq(rig.status().dirty_blocks, 160);
        cr_assert_eq(rig.run(WL_OP_READ, blocks(100, 160)), 0);
        rig.set_error_odds(WL_DATA_DEVICE, 0);
        expect_all_at_home(rig);
    }
}
