// SPDX-License-Identifier: GPL-2.0
// A directory for tests to drive, and seeded traces to drive it with.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "offline/offline.hpp"

namespace wearless::test {

using Events = std::vector<BlockEvent>;

constexpr uint32_t read_cost = 25;
constexpr uint32_t write_cost = 250;

wl_policy_spec spec_of(const std::string &policy);
std::vector<std::string> policy_names();
uint64_t cost_of(const wl_counters &counters);

class Cache {
public:
    Cache(const wl_policy_spec &spec, uint32_t capacity, wl_dir_settings settings = {});
    Cache(const std::string &policy, uint32_t capacity, wl_dir_settings settings = {})
        : Cache(spec_of(policy), capacity, settings) {}
    ~Cache() { wl_dir_destroy(&dir); }
    Cache(const Cache &) = delete;
    Cache &operator=(const Cache &) = delete;

    // Plays the events, then drains.
    wl_counters run(const Events &events);

    // Hands the blocks to a new instance of the same policy.
    void restart_policy();

    wl_directory dir{};
    std::vector<uint64_t> released;
    std::vector<std::pair<uint64_t, wl_cause>> written;
};

// A letter is a reference to block 0 to 25: a read, or in upper case a write. '!' is a flush.
Events events_of(std::string_view letters);

// Phases of skewed, uniform and looping references to about three times `capacity` blocks. If
// `disturbed`, also partial blocks, FUA, flushes and discards.
Events random_events(uint32_t seed, uint32_t capacity, size_t count, bool disturbed = true);

} // namespace wearless::test
