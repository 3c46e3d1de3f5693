// SPDX-License-Identifier: GPL-2.0
// How read hits in the real engine scale from one thread to two.
#include <algorithm>
#include <chrono>
#include <thread>
#include <vector>

#include <fmt/core.h>

#include <wearless/engine.h>

namespace {

constexpr u32 cache_blocks = 16384;
constexpr u32 reads_per_thread = 1'000'000;
constexpr int rounds = 9;

struct Request {
    wl_request core;
    alignas(64) u8 data[WL_BLOCK_BYTES];
};

// Nothing is evicted or flushed, so no device is needed.
const wl_backend backend = {
    .copy =
        [](void *, wl_request *core, const wl_piece *piece, u32) {
            u8 *own = reinterpret_cast<Request *>(core)->data;
            const bool write = core->op == WL_OP_WRITE;
            memcpy(write ? piece->data : own, write ? own : piece->data, WL_BLOCK_BYTES);
        },
    .complete = [](void *, wl_request *) {},
    .wake = [](void *, wl_worker, u32) {},
    .now_ms = [](void *) -> u64 { return 0; },
};

void submit(wl_engine *engine, Request &request, wl_op op, u64 block) {
    request.core.op = op;
    request.core.range = {block * WL_BLOCK_SECTORS, (block + 1) * WL_BLOCK_SECTORS};
    wl_engine_submit(engine, &request.core);
}

void read_at_random(wl_engine *engine, unsigned cpu) {
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    sched_setaffinity(0, sizeof(set), &set);
    Request request{};
    for (u64 index = 0; index < reads_per_thread; index++)
        submit(engine, request, WL_OP_READ, wl_hash(index * 2 + cpu, cache_blocks));
}

double hits_per_second(wl_engine *engine, unsigned count) {
    const auto start = std::chrono::steady_clock::now();
    std::vector<std::jthread> threads;
    for (unsigned cpu = 0; cpu < count; cpu++)
        threads.emplace_back(read_at_random, engine, cpu);
    threads.clear();
    const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
    return count * reads_per_thread / took.count();
}

void measure(const char *policy) {
    wl_engine_config config{.capacity = cache_blocks,
                            .read_cost = WL_DEFAULT_READ_COST,
                            .write_cost = WL_DEFAULT_WRITE_COST,
                            .backend = &backend,
                            .disks = {.sectors = {u64{cache_blocks} * WL_BLOCK_SECTORS}}};
    char unused[WL_ERROR_TEXT];
    wl_policy_parse(policy, &config.policy, unused);
    wl_engine *engine = wl_engine_create(&config);
    Request request{};
    for (u64 block = 0; block < cache_blocks; block++)
        submit(engine, request, WL_OP_WRITE, block);

    std::vector<std::pair<double, double>> pairs; // ratio, and one thread's rate
    for (int round = 0; round < rounds; round++) {
        const double one = hits_per_second(engine, 1);
        pairs.emplace_back(hits_per_second(engine, 2) / one, one);
    }
    std::ranges::sort(pairs);
    fmt::print("{:<6} two threads do {:.2f} times one (median of {}, {:.2f} to {:.2f}); one does "
               "{:.1f} million hits a second\n",
               policy, pairs[rounds / 2].first, rounds, pairs.front().first, pairs.back().first,
               pairs[rounds / 2].second / 1e6);
    wl_engine_destroy(engine);
}

} // namespace

int main() {
    fmt::print("Random 4 KiB read hits in a 64 MiB cache\n");
    measure("lru");
    measure(WL_DEFAULT_POLICY);
}
