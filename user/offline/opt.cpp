// SPDX-License-Identifier: GPL-2.0
// Belady's policy (1966): evict the block whose next use is furthest away. It runs on the real
// directory, so flushes, discards and partial blocks count as for any other policy.
#include <memory>
#include <new>
#include <set>

#include "offline/lives.hpp"

namespace wearless {
namespace {

constexpr uint32_t never = UINT32_MAX;

// For each reference, the time of the next to its block. A discard before it ends the wait.
std::vector<uint32_t> next_uses(std::span<const BlockEvent> events) {
    std::vector<Step> steps = lives_of_blocks(events);
    std::vector<uint32_t> uses(steps.size());
    uint32_t next = never;
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
        if (step->is_reference()) {
            uses[step->time] = next;
            next = step->time;
        }
        if (step->first || step->kind == Step::discard)
            next = never;
    }
    return uses;
}

struct Opt {
    std::vector<uint32_t> uses;
    size_t now = 0;
    std::vector<uint32_t> use_of_slot;
    std::set<std::pair<uint32_t, uint32_t>> slots_by_use;
};

void opt_insert(void *state, u32 slot, bool) {
    auto &opt = *static_cast<Opt *>(state);
    if (slot >= opt.use_of_slot.size())
        opt.use_of_slot.resize(slot + 1);
    opt.use_of_slot[slot] = opt.uses[opt.now++];
    opt.slots_by_use.emplace(opt.use_of_slot[slot], slot);
}

void opt_remove(void *state, u32 slot) {
    auto &opt = *static_cast<Opt *>(state);
    opt.slots_by_use.erase({opt.use_of_slot[slot], slot});
}

void opt_hit(void *state, u32 slot, bool write) {
    opt_remove(state, slot);
    opt_insert(state, slot, write);
}

u32 opt_miss(void *state, u64, bool, bool full) {
    if (!full)
        return WL_NONE;
    u32 victim = static_cast<Opt *>(state)->slots_by_use.rbegin()->second;
    opt_remove(state, victim);
    return victim;
}

const wl_policy_type opt_type = {
    .name = "opt",
    .create = [](const wl_policy_config *, wl_arena *) -> void * { return nullptr; },
    .hit = opt_hit,
    .miss = opt_miss,
    .insert = opt_insert,
    .remove = opt_remove,
};

} // namespace

wl_counters replay_opt(std::span<const BlockEvent> events, wl_dir_config config) {
    Opt opt{next_uses(events)};
    wl_directory directory;
    config.policy = {&opt_type};
    if (wl_dir_init(&directory, &config))
        throw std::bad_alloc();
    std::unique_ptr<wl_directory, decltype(&wl_dir_destroy)> owner(&directory, wl_dir_destroy);
    directory.policy->state = &opt;
    for (const BlockEvent &event : events)
        apply_event(directory, event);
    wl_dir_flush(&directory, WL_CAUSE_FINAL);
    return directory.counters;
}

} // namespace wearless
