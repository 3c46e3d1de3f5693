// SPDX-License-Identifier: GPL-2.0
// Each policy's memory, and its speed beside LRU's, with the trace already in memory.
// Usage: policies [POLICY...]
#include <chrono>

#include <fmt/core.h>

#include "bench/policy_runs.hpp"

using namespace wearless;
using namespace wearless::bench;

namespace {

constexpr uint32_t cache_blocks = 100'000;
constexpr size_t ids = 1'000'000;
constexpr size_t references = 5'000'000;
constexpr int repeats = 3;

double seconds_for(const Accesses &trace, const std::string &policy) {
    auto start = std::chrono::steady_clock::now();
    replay(trace, policy, cache_blocks);
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double bytes_a_block(const std::string &name) {
    wl_policy_config config{parse_policies(name).at(0).spec, nullptr, cache_blocks, 1, 1};
    std::unique_ptr<wl_policy, decltype(&wl_policy_destroy)> policy(wl_policy_create(&config),
                                                                    wl_policy_destroy);
    return static_cast<double>(policy->arena.bytes) / cache_blocks;
}

} // namespace

int main(int argc, char **argv) try {
    std::mt19937_64 random(1);
    Zipf zipf(ids, 0.9);
    Accesses trace;
    while (trace.size() < references) {
        uint64_t block = zipf(random);
        trace.push_back(reference(block, random() % 10 < 3));
    }
    fmt::print("Zipf 0.9 over {} blocks, 30% writes, a cache of {}; best of {}\n", ids,
               cache_blocks, repeats);
    fmt::print("{:<18}{:>14}{:>16}{:>8}\n", "policy", "bytes a block", "M references/s", "of LRU");
    for (const std::string &name :
         argc > 1 ? std::vector<std::string>(argv + 1, argv + argc) : core_policies()) {
        double own = INFINITY;
        double lru = INFINITY;
        for (int repeat = 0; repeat < repeats; repeat++) {
            own = std::min(own, seconds_for(trace, name));
            lru = std::min(lru, seconds_for(trace, "lru"));
        }
        fmt::print("{:<18}{:>14.1f}{:>16.1f}{:>8.2f}\n", name, bytes_a_block(name),
                   references / own / 1e6, lru / own);
    }
} catch (const std::exception &error) {
    fmt::print(stderr, "policies: {}\n", error.what());
    return 1;
}
