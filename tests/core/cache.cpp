// SPDX-License-Identifier: GPL-2.0
#include "core/cache.hpp"

#include <criterion/criterion.h>

#include <random>

namespace wearless::test {

wl_policy_spec spec_of(const std::string &policy) {
    wl_policy_spec spec;
    char error[WL_ERROR_TEXT] = "";
    bool parsed = wl_policy_parse(policy.c_str(), &spec, error);
    cr_assert(parsed, "%s", error);
    return spec;
}

std::vector<std::string> policy_names() {
    std::vector<std::string> names;
    while (const wl_policy_type *type = wl_policy_at(names.size()))
        names.emplace_back(type->name);
    return names;
}

uint64_t cost_of(const wl_counters &counters) {
    return counters.read_misses * read_cost + counters.flash_writes * write_cost;
}

Cache::Cache(const wl_policy_spec &spec, uint32_t capacity, wl_dir_settings settings) {
    wl_dir_config config{spec, capacity, read_cost, write_cost, 1, settings, {this}};
    config.hooks.write_back = [](void *context, u32 slot, wl_cause cause) {
        auto *cache = static_cast<Cache *>(context);
        cache->written.emplace_back(cache->dir.slots[slot].block, cause);
    };
    config.hooks.release = [](void *context, u32 slot) {
        auto *cache = static_cast<Cache *>(context);
        cache->released.push_back(cache->dir.slots[slot].block);
    };
    cr_assert_eq(wl_dir_init(&dir, &config), 0);
}

wl_counters Cache::run(const Events &events) {
    for (const BlockEvent &event : events)
        apply_event(dir, event);
    wl_dir_flush(&dir, WL_CAUSE_FINAL);
    return dir.counters;
}

void Cache::restart_policy() {
    wl_policy_destroy(wl_dir_swap_policy(&dir, wl_policy_create(&dir.policy->config)));
}

Events events_of(std::string_view letters) {
    Events events;
    for (char letter : letters) {
        if (letter == '!')
            events.push_back({0, BlockEvent::flush});
        else if (letter >= 'a')
            events.push_back({uint64_t(letter - 'a'), BlockEvent::read});
        else
            events.push_back({uint64_t(letter - 'A'), BlockEvent::write});
    }
    return events;
}

Events random_events(uint32_t seed, uint32_t capacity, size_t count, bool disturbed) {
    constexpr size_t phase_length = 250;
    std::mt19937 random(seed);
    auto below = [&](uint64_t limit) { return random() % limit; };
    uint64_t blocks = 3 * capacity + 2;
    uint64_t pattern = 0;
    uint64_t write_share = 0;
    Events events;
    for (size_t step = 0; step < count; step++) {
        if (step % phase_length == 0) {
            pattern = below(4);
            write_share = below(5);
        }
        uint64_t block = pattern == 0   ? step % (capacity + capacity / 3 + 1)
                         : pattern == 1 ? below(blocks)
                                        : below(1 + below(blocks));
        BlockEvent event{block, below(4) < write_share ? BlockEvent::write : BlockEvent::read};
        uint64_t sector = block * WL_BLOCK_SECTORS + below(WL_BLOCK_SECTORS);
        uint64_t dice = disturbed ? below(400) : UINT64_MAX;
        if (dice < 80)
            event.sectors = wl_range_mask({sector, sector + 1 + below(4)}, block);
        events.push_back(event);
        if (dice < 8)
            events.push_back({block, BlockEvent::clean});
        else if (dice < 11)
            events.push_back({0, BlockEvent::flush});
        else if (dice < 22)
            append_discard(events, {sector, sector + 1 + below(24)});
        else if (dice == 22 && !below(3))
            append_discard(events, {0, blocks * WL_BLOCK_SECTORS});
    }
    return events;
}

} // namespace wearless::test
