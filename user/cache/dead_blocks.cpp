// SPDX-License-Identifier: GPL-2.0
#include "cache/dead_blocks.hpp"

#include <algorithm>
#include <sstream>

#include <wearless/journal.h>

#include "base/error.hpp"
#include "system/files.hpp"
#include "system/mounted_ext4.hpp"
#include "system/mounts.hpp"

namespace wearless {
namespace {

constexpr size_t extents_in_a_message = 2048;

struct Search {
    uint64_t number = 0;
    std::vector<ByteRange> places; // of the dirty blocks
};

Search start_search(const std::string &name) {
    std::string answer;
    if (const int error = mapper::send_message(name, "dead search", &answer))
        throw Error("cannot search {} for dead blocks: {}", name, strerror(error));
    Search search;
    std::istringstream words(answer);
    words >> search.number;
    char plus = 0;
    for (wl_extent extent{}; words >> extent.block >> plus >> extent.blocks;)
        search.places.push_back({extent.block * WL_BLOCK_BYTES, extent.blocks * WL_BLOCK_BYTES});
    return search;
}

// The filesystem's blocks may be smaller than the cache's, of which only whole ones are dead.
std::vector<wl_extent> whole_blocks_of(std::vector<ByteRange> ranges) {
    std::ranges::sort(ranges, {}, &ByteRange::start);
    std::vector<wl_extent> extents;
    for (size_t index = 0; index < ranges.size();) {
        const uint64_t first = (ranges[index].start + WL_BLOCK_BYTES - 1) / WL_BLOCK_BYTES;
        uint64_t end = ranges[index].start;
        for (; index < ranges.size() && ranges[index].start <= end; index++)
            end = std::max(end, ranges[index].start + ranges[index].bytes);
        if (first < end / WL_BLOCK_BYTES)
            extents.push_back({first, end / WL_BLOCK_BYTES - first});
    }
    return extents;
}

void send_dead(const std::string &name, const Search &search, const std::vector<wl_extent> &dead) {
    for (size_t first = 0; first < dead.size(); first += extents_in_a_message) {
        std::string message = fmt::format("dead drop {}", search.number);
        for (size_t index = first; index < std::min(first + extents_in_a_message, dead.size());
             index++)
            message += fmt::format(" {}+{}", dead[index].block, dead[index].blocks);
        if (const int error = mapper::send_message(name, message))
            throw Error("cannot drop the dead blocks of {}: {}", name, strerror(error));
    }
}

Ext4 ext4_on(const Cache &cache) { return Ext4(Volume{cache.path(), cache.path()}); }

// ext4 does not report the free blocks that it has preallocated, 2 MiB for each CPU's small files.
// Its bitmaps show those, but cannot be read in a group where it is allocating.
std::vector<ByteRange> free_ranges(const Ext4 &metadata, const MountedExt4 &filesystem,
                                   const std::vector<ByteRange> &places) {
    std::vector<ByteRange> ranges;
    for (const ByteRange &place : places)
        std::ranges::copy(metadata.unallocated_ranges(place), std::back_inserter(ranges));
    for (const ByteRange &place : places)
        std::ranges::copy(filesystem.free_ranges(place), std::back_inserter(ranges));
    return ranges;
}

std::string obstacle_in(const Cache &cache) {
    if (cache.text("dead_blocks").empty())
        return "the module that is loaded is older than this program";
    if (!cache.has_journal())
        return "it has no journal";
    if (cache.mapped().suspended)
        return "it is suspended";
    if (const std::optional<Mount> mount = mount_of(cache.mapped().number);
        !mount || mount->type != "ext4")
        return "no ext4 is mounted directly on it";
    return {};
}

// After a checkpoint, jbd2's superblock says that the journal is empty until the next full commit,
// so recovery would skip the fast commits in between.
std::string obstacle_in(const Ext4::Journal &journal) {
    if (journal.ranges.empty())
        return "its ext4 has no journal inside it that is mapped by extents";
    return journal.has_fast_commits ? "its ext4 has fast_commit" : "";
}

} // namespace

std::string why_dead_blocks_stay(const Cache &cache) {
    const std::string obstacle = obstacle_in(cache);
    return obstacle.empty() ? obstacle_in(ext4_on(cache).journal()) : obstacle;
}

DeadBlockDropper::DeadBlockDropper(const std::string &name, bool *journal_is_clean)
    : name_(name), journal_is_clean_(journal_is_clean),
      lock_(lock_run_file(name + ".dropping", true)) {}

// The order is what makes this safe. The cache drops only blocks that were written before the
// search began, so all that the filesystem says later holds for their data. The checkpoint comes
// after the question for free space, so that what freed those blocks has been committed.
uint64_t DeadBlockDropper::drop() const {
    const Cache cache = Cache::named(name_);
    if (!obstacle_in(cache).empty() || !cache.number("dirty_blocks"))
        return 0;
    const Search search = start_search(name_);
    const Ext4 metadata = ext4_on(cache);
    const Ext4::Journal journal = metadata.journal();
    std::optional<MountedExt4> filesystem = MountedExt4::on(cache.mapped().number);
    if (!filesystem || !obstacle_in(journal).empty())
        return 0;
    std::vector<ByteRange> dead = free_ranges(metadata, *filesystem, search.places);
    filesystem->checkpoint();
    filesystem.reset();

    // Without checksums, recovery could take a leftover for the next transaction. On the bare
    // device the first lap of the journal overwrites those, so here it must reach the device too.
    const bool is_clean = journal.has_checksums || (journal_is_clean_ && *journal_is_clean_) ||
                          !has_foreign_transactions(journal, cache.device().path(), cache.path());
    if (journal_is_clean_)
        *journal_is_clean_ = is_clean;
    if (is_clean)
        std::ranges::copy(transaction_ranges(journal), std::back_inserter(dead));
    send_dead(name_, search, whole_blocks_of(std::move(dead)));
    return Cache::named(name_).number("dead_blocks") - cache.number("dead_blocks");
}

} // namespace wearless
