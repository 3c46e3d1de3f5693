// SPDX-License-Identifier: GPL-2.0
#include "replay/advice.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace wearless {
namespace {

constexpr double worthwhile_saving = 0.02;
constexpr double nearly_all = 0.9;

double busy_time(const SweepRun &run) {
    return run.flash ? run.flash->nanoseconds : double(run.cost);
}

double saving(double cached, double uncached) { return uncached > 0 ? 1 - cached / uncached : 0; }

// The best policy at the smallest size that saves nearly as much time as any.
const SweepRun *choose(const Sweep &sweep, const SweepRun &uncached) {
    std::vector<const SweepRun *> runs;
    double most_saved = 0;
    for (const SweepRun &run : sweep.runs) {
        if (run.asked_for && run.policy.is_attachable()) {
            runs.push_back(&run);
            most_saved = std::max(most_saved, busy_time(uncached) - busy_time(run));
        }
    }
    const auto rank = [&](const SweepRun *run) {
        const bool falls_short = busy_time(uncached) - busy_time(*run) < nearly_all * most_saved;
        return std::tuple(falls_short, run->cache_blocks, busy_time(*run));
    };
    return runs.empty() ? nullptr : std::ranges::min(runs, {}, rank);
}

std::string attach_command(const SweepRun &run, const CacheSettings &cache) {
    std::string command =
        fmt::format("wearless attach DEVICE --name NAME --size {} --policy {}",
                    format_bytes_option(run.cache_blocks * cache.block_bytes), run.policy.name);
    if (cache.write_through)
        command += " --mode writethrough";
    command += fmt::format(" --max-dirty-age {} --erase-block {}", cache.max_dirty_age,
                           format_bytes_option(cache.erase_block_bytes));
    if (cache.sequential_cutoff_bytes)
        command += " --sequential-cutoff " + format_bytes_option(cache.sequential_cutoff_bytes);
    if (const CacheSettings usual;
        cache.read_cost != usual.read_cost || cache.write_cost != usual.write_cost)
        command += fmt::format(" --read-cost {}us --write-cost {}us",
                               double(cache.read_cost) / microsecond,
                               double(cache.write_cost) / microsecond);
    if (cache.journal.bytes)
        command +=
            fmt::format(" --journal JOURNAL --commit {:g}", double(cache.journal.commit_ms) / 1000);
    return command;
}

// "12.0% fewer writes"
std::string change(uint64_t cached, uint64_t uncached, std::string_view what) {
    const uint64_t gap = std::max(cached, uncached) - std::min(cached, uncached);
    if (gap == 0 || uncached == 0)
        return fmt::format("no fewer {}", what);
    return fmt::format("{} {} {}", format_percent(double(gap), double(uncached)),
                       cached < uncached ? "fewer" : "more", what);
}

std::string describe(const SweepRun &run, const SweepRun &uncached, uint64_t block_bytes) {
    return fmt::format(
        "{} with {} gives {}{} and {} than no cache.", run.policy.name,
        format_bytes(run.cache_blocks * block_bytes),
        run.flash && uncached.flash
            ? change(run.flash->erases, uncached.flash->erases, "erases") + ", "
            : "",
        change(run.counters.flash_writes, uncached.counters.flash_writes, "flash writes"),
        change(run.counters.read_misses, uncached.counters.read_misses, "reads"));
}

bool flushes_defeat(const SweepRun &run, const SweepRun &uncached, const CacheSettings &cache) {
    const wl_counters &counters = run.counters;
    return !cache.write_through && 2 * counters.sync_writes > counters.flash_writes &&
           saving(double(counters.flash_writes), double(uncached.counters.flash_writes)) <
               worthwhile_saving;
}

} // namespace

Advice advise(const Sweep &sweep, const SweepOptions &options) {
    const CacheSettings &cache = options.cache;
    const SweepRun &uncached = *sweep.find("none", 0);
    const SweepRun *best = choose(sweep, uncached);
    if (!best)
        return {};

    std::string flushes;
    if (flushes_defeat(*best, uncached, cache))
        flushes = fmt::format(
            "Flushes leave a cache nothing to save on writes: {} flushes and {} "
            "FUA writes send blocks to flash before they are written again.{}",
            format_count(sweep.totals.flushes), format_count(sweep.totals.fua_writes),
            cache.journal.bytes ? "" : " A journal may help: try --journal 64M --commit 1.");
    if (saving(busy_time(*best), busy_time(uncached)) < worthwhile_saving)
        return {flushes.empty() ? "No cache of these sizes is worth its memory on this trace: none "
                                  "saves more than about 2% of the device's time."
                                : flushes};

    std::string finding =
        describe(*best, uncached, cache.block_bytes) + (flushes.empty() ? "" : " ") + flushes;
    if (cache.journal.bytes)
        finding += fmt::format(" This assumes a journal of {} and data that compresses {:g} to 1.",
                               format_bytes(cache.journal.bytes),
                               double(cache.journal.compression_ppm) / WL_ONE);
    if (cache.block_bytes != WL_BLOCK_BYTES)
        return {finding + " A real cache has blocks of 4K: replay with those.", "", best};
    if (sweep.dropped_flushes)
        return {finding + " A real cache honours flushes: replay without --ignore-flushes.", "",
                best};
    // A policy can write fewer blocks and yet, by scattering them, cause more erases.
    const bool may_scatter =
        best->counters.evict_writes && !cache.erase_block_bytes && !options.flash;
    return {finding, attach_command(*best, cache), best,
            may_scatter ? "Erases were not counted. For an SD card, eMMC or USB stick, replay with "
                          "--flash sd-card --erase-block 4M."
                        : ""};
}

} // namespace wearless
