// Each table and pool of the engine, filled at the sizes that users have.
#include "rig/expect.hpp"

using namespace wearless::rig;

namespace {

constexpr uint64_t device_blocks = 6144;

Images large_disk(uint64_t journal_blocks = 0) {
    return Images::blank(device_blocks * WL_BLOCK_SECTORS, journal_blocks);
}

using Requests = std::vector<std::unique_ptr<Request>>;

// Submits while the disk stands still, and returns how many transfers reached it meanwhile. The
// engine may put the submitter to sleep, so that is a thread of its own.
uint64_t pile_up(Rig &rig, uint64_t count,
                 const std::function<std::unique_ptr<Request>(uint64_t)> &submit) {
    Requests requests;
    std::atomic<uint64_t> submitted = 0;
    const uint64_t before = rig.transfers();
    rig.stall(true);
    std::thread submitter([&] {
        for (; submitted < count; submitted++)
            requests.push_back(submit(submitted));
    });
    for (uint64_t seen = UINT64_MAX; submitted < count && seen != submitted;) {
        seen = submitted;
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
    const uint64_t transfers = rig.transfers() - before;
    rig.stall(false);
    submitter.join();
    for (const auto &request : requests)
        cr_assert_eq(rig.wait(*request), 0);
    return transfers;
}

} // namespace

Test(limits, range_locks_and_parked_requests) {
    Rig rig(shipped_setup(), large_disk());
    cr_assert_leq(
        pile_up(rig, 400, [&](uint64_t n) { return rig.submit(WL_OP_DISCARD, blocks(2 * n)); }),
        64);
    expect_sound(rig);
}

Test(limits, fills_and_their_buffers) {
    const Setup setup = shipped_setup();
    Rig rig(setup, large_disk());
    for (const char *when : {"while the cache has room", "once it is full"}) {
        const uint64_t first = rig.status().cached_blocks ? 4000 : 0;
        cr_assert_leq(
            pile_up(rig, 400,
                    [&](uint64_t n) { return rig.submit(WL_OP_READ, blocks(first + 2 * n)); }),
            setup.spare_blocks, "%s", when);
        for (uint64_t block = 3500; block > 1000; block -= 100)
            rig.run(WL_OP_READ, blocks(block, 100));
    }
    expect_sound(rig);
}

Test(limits, overlays) {
    Setup setup = shipped_setup();
    setup.settings.dir.sequential_cutoff = 8;
    Rig rig(setup, large_disk());
    for (uint64_t block = 1; block < 2048; block += 5)
        rig.run(WL_OP_WRITE, blocks(block));
    const uint64_t cached = rig.status().cached_blocks;
    // Each read after the first passes 40 dirty blocks, and the pool has 256 overlays.
    cr_assert_lt(
        pile_up(rig, 10, [&](uint64_t n) { return rig.submit(WL_OP_READ, blocks(200 * n, 200)); }),
        40 + 9);
    cr_assert_leq(rig.status().cached_blocks, cached + 200);
    expect_sound(rig);
}

// The blocks become dirty while it waits for a write in its range.
Test(limits, a_stream_with_too_many_overlays_is_cached_after_all) {
    Setup setup = shipped_setup();
    setup.settings.dir.sequential_cutoff = 8;
    Rig rig(setup, large_disk());
    rig.run(WL_OP_READ, blocks(0, 200));
    pile_up(rig, 100, [&](uint64_t n) {
        return n == 1 ? rig.submit(WL_OP_READ, blocks(200, 400))
                      : rig.submit(WL_OP_WRITE, blocks(599 - 3 * n), n == 0);
    });
    cr_assert_eq(rig.status().cached_blocks, 600);
    expect_sound(rig);
}

// ccf-lru is the policy with which even a hit needs room for write-back.
Test(limits, the_table_of_writes_and_the_spare_buffers) {
    for (const uint32_t erase_blocks : {1024, 0}) {
        Setup setup = shipped_setup();
        setup.policy = erase_blocks ? "ccf-lru" : setup.policy;
        setup.settings.dir.erase_blocks = erase_blocks;
        Rig rig(setup, large_disk());
        wl_engine_stop(rig.engine()); // so that hits take the lock
        pile_up(rig, 400, [&](uint64_t n) {
            return rig.submit(n % 2 ? WL_OP_READ : WL_OP_WRITE,
                              blocks(device_blocks - 20 * (n / 2 + 1), 19));
        });
        cr_assert_gt(rig.status().counters.evict_writes, 0);
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
        expect_sound(rig);
    }
}

Test(limits, failed_writes_fill_them_and_reads_go_on) {
    for (const uint32_t erase_blocks : {1024, 0}) {
        Setup setup = shipped_setup();
        setup.policy = erase_blocks ? "ccf-lru" : setup.policy;
        setup.capacity = 3072;
        setup.settings.dir.erase_blocks = erase_blocks;
        Rig rig(setup, large_disk());
        std::set<uint64_t> bad;
        for (uint64_t block = 0; block < device_blocks; block++)
            bad.insert(blocks(block).start);
        rig.set_bad_sectors(WL_DATA_DEVICE, bad);
        uint64_t block = device_blocks;
        while (rig.run(WL_OP_WRITE, blocks(block -= 8, 8)) == 0)
            cr_assert_geq(block, 8, "no write was refused");
        cr_assert_eq(rig.run(WL_OP_FLUSH), -EIO);
        cr_assert_eq(rig.run(WL_OP_READ, blocks(0, 8)), 0);
        cr_assert_eq(rig.run(WL_OP_READ, blocks(device_blocks - 64, 64)), 0);
        rig.set_bad_sectors(WL_DATA_DEVICE, {});
        cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
        expect_sound(rig);
    }
}

// More blocks than one commit takes: fused, in a group, as revocations, and none worth logging.
Test(limits, the_blocks_of_a_commit) {
    constexpr wl_range many = blocks(100, 4400);
    Setup setup = shipped_setup();
    setup.capacity = 4500;
    setup.settings.dir.sequential_cutoff = 0;
    Rig rig(setup, large_disk(18000));
    log_blocks(rig, blocks(100, 8));
    for (uint64_t round = 0; round < 3; round++) {
        rig.run(WL_OP_WRITE, many);
        cr_assert_eq(rig.commit(blocks(50 + round)), 0); // only a clean block can be ordered
    }
    cr_assert_eq(rig.status().dirty_blocks, 4403);

    setup.settings.commit_ms = 60000;
    cr_assert_eq(wl_engine_configure(rig.engine(), &setup.settings), 0);
    rig.run(WL_OP_WRITE, many);
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    cr_assert_eq(rig.status().uncommitted_flushes, 0);

    setup.settings.commit_ms = 0;
    cr_assert_eq(wl_engine_configure(rig.engine(), &setup.settings), 0);
    cr_assert_eq(rig.drop_dead(many), 0);
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    rig.write_contents(Contents::noise);
    rig.run(WL_OP_WRITE, many);
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    cr_assert_eq(rig.status().dirty_blocks, 3);
    expect_sound(rig);
}

// A queue fills only while others keep the lock, as a change of policy does for a long time.
Test(limits, the_queue_of_hits) {
    Rig rig(shipped_setup(), large_disk());
    rig.run(WL_OP_READ, blocks(0, 2000));
    const wl_policy_spec policy = rig.status().policy.spec;
    const std::jthread rival([&](const std::stop_token &stop) {
        while (!stop.stop_requested())
            wl_engine_set_policy(rig.engine(), &policy, 1, 10);
    });
    for (int round = 0; round < 5; round++)
        cr_assert_eq(rig.run(WL_OP_READ, blocks(0, 2000)), 0);
    cr_assert_eq(rig.status().counters.hits, 5 * 2000);
}

// One flush fills the log, and then has no room to revoke the copy of a block that went home.
Test(limits, the_log) {
    Rig rig(shipped_setup(), large_disk(64));
    log_blocks(rig, blocks(2998, 4));
    for (int again = 0; again < 2; again++)
        for (uint64_t block = 2900; block > 1000; block -= 100)
            rig.run(WL_OP_WRITE, blocks(block, 102));
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    cr_assert_eq(rig.status().dirty_blocks, 0);
    cr_assert_eq(rig.status().journal, WL_USE_OPEN);
    expect_sound(rig, true);
}

// Savings above the size of the log expire, so those that are only apparent would leave a debt.
Test(limits, writes_that_wait_for_room_are_not_savings) {
    Rig rig(shipped_setup(), large_disk(64));
    for (uint64_t block = 3000; block > 0; block -= 100)
        rig.run(WL_OP_WRITE, blocks(block, 100));
    pile_up(rig, 28, [&](uint64_t n) {
        auto request = rig.submit(WL_OP_WRITE, blocks(6000 - 100 * n, 100));
        rig.status();
        return request;
    });
    cr_assert_eq(rig.run(WL_OP_FLUSH), 0);
    cr_assert_gt(rig.status().journal_budget, 0);
    expect_sound(rig);
}
