// SPDX-License-Identifier: GPL-2.0
// Blocks compress against those just before them, so most of the time goes to bursts: all that was
// written in a stretch. The rest goes to probes of the places that the bursts have missed.
#include "record/read_back.hpp"

#include <algorithm>
#include <set>
#include <utility>

namespace wearless {
namespace {

constexpr double burst_share = 0.025;
constexpr double probe_share = 0.01;
constexpr double least_burst_ns = 50e6; // for one that cannot take everything
constexpr double most_saved_ns = 250e6;

constexpr size_t most_burst_blocks = 512;
constexpr uint64_t probe_blocks = 8;
constexpr uint64_t zone_blocks = 256;
constexpr size_t most_zones = 1 << 16;

// After writes that were not read, so many blocks have too little before them to compress against.
constexpr size_t warm_up_blocks = 24;

// About how many Shapes make up a zone's means.
constexpr double remembered_shapes = 32;

// Those that it writes: the first, and the one after the last.
std::pair<uint64_t, uint64_t> blocks_of(const Request &request) {
    const uint64_t first = request.offset / WL_BLOCK_BYTES;
    const uint64_t end = (request.offset + request.length + WL_BLOCK_BYTES - 1) / WL_BLOCK_BYTES;
    return {first, request.op == Op::write ? end : first};
}

void blend(double &mean, double latest) { mean += (latest - mean) / 4; }

} // namespace

ReadBack::ReadBack(Device &device)
    : device_(device),
      buffer_(static_cast<uint8_t *>(aligned_alloc(1 << 16, most_burst_blocks * WL_BLOCK_BYTES)),
              free),
      bursts_{burst_share, least_burst_ns}, probes_{probe_share, least_burst_ns / 2},
      last_time_(device.now()) {
    if (!buffer_)
        throw std::bad_alloc();
}

std::vector<Observation> ReadBack::observe(std::span<const Request> requests) {
    const uint64_t now = device_.now();
    for (Budget *budget : {&bursts_, &probes_})
        budget->left =
            std::min(budget->left + budget->share * double(now - last_time_), most_saved_ns);
    last_time_ = now;
    if (!written_.empty())
        measured_in_a_row_ = 0;
    written_.clear();
    if (zones_.size() > most_zones)
        zones_.clear();
    for (size_t index = 0; index < requests.size(); index++)
        note(requests[index], index);

    std::vector<Observation> found;
    measure(choose_burst(requests), bursts_, found);
    if (probes_.left <= 0)
        return found;
    for (const Extent &probe : choose_probes(requests)) {
        std::vector<uint64_t> blocks;
        for (uint64_t block = probe.block; block < probe.block + probe.blocks; block++)
            if (written_.contains(block))
                blocks.push_back(block);
        if (probes_.left > 0)
            measure(std::move(blocks), probes_, found);
    }
    return found;
}

void ReadBack::note(const Request &request, size_t index) {
    // What a discarded block reads as says nothing of what was written.
    if (request.op == Op::discard) {
        const uint64_t first = request.offset / WL_BLOCK_BYTES;
        const uint64_t blocks = request.length / WL_BLOCK_BYTES;
        if (blocks > written_.size())
            std::erase_if(written_, [&](auto &entry) { return entry.first - first < blocks; });
        else
            for (uint64_t block = first; block < first + blocks; block++)
                written_.erase(block);
    }
    for (auto [block, end] = blocks_of(request); block < end; block++) {
        meter_.count_write(block);
        Zone &zone = zones_[block / zone_blocks];
        zone.unread_writes++;
        // A file that grows into a zone goes on compressing as it did.
        if (block % zone_blocks == 0 && !zone.stream.is_known() && written_.contains(block - 1))
            zone.stream = zones_[block / zone_blocks - 1].stream;
        Written &entry = written_.try_emplace(block, Written{index}).first->second;
        entry.last = index;
        entry.writes++;
    }
}

// The latest writes, since fewest of those have been overwritten.
std::vector<uint64_t> ReadBack::choose_burst(std::span<const Request> requests) const {
    std::set<uint64_t> chosen;
    double cost = 0;
    for (size_t index = requests.size(); index--;) {
        for (auto [block, end] = blocks_of(requests[index]); block < end; block++) {
            if (!written_.contains(block) || chosen.contains(block))
                continue;
            const bool joins = chosen.contains(block - 1) || chosen.contains(block + 1);
            cost += measure_ns_ + read_ns_ / (joins ? most_blocks_in_a_read : 1);
            if (cost > bursts_.left && bursts_.left < least_burst_ns)
                return {};
            if (!chosen.empty() && (cost > bursts_.left || chosen.size() == most_burst_blocks))
                return {chosen.begin(), chosen.end()};
            chosen.insert(block);
        }
    }
    return {chosen.begin(), chosen.end()};
}

// A write in each zone, those with the most unread writes first.
std::vector<ReadBack::Extent> ReadBack::choose_probes(std::span<const Request> requests) {
    std::vector<Extent> probes;
    std::set<uint64_t> zones;
    for (const Request &request : requests)
        for (auto [block, end] = blocks_of(request); block < end; block++)
            if (written_.contains(block) && zones_[block / zone_blocks].unread_writes &&
                zones.insert(block / zone_blocks).second)
                probes.push_back({block, probe_blocks});
    std::ranges::stable_sort(probes, std::greater(), [&](const Extent &probe) {
        return zones_[probe.block / zone_blocks].unread_writes;
    });
    return probes;
}

// `blocks` ascend.
void ReadBack::measure(std::vector<uint64_t> blocks, Budget &budget,
                       std::vector<Observation> &found) {
    const uint64_t start = device_.now();
    std::vector<std::pair<uint64_t, const uint8_t *>> arrived;
    size_t reads = 0;
    for (size_t first = 0, end = 0; first < blocks.size(); first = end, reads++) {
        // The device may be slower than it was.
        if (reads && double(device_.now() - start) > budget.left) {
            blocks.resize(first);
            break;
        }
        while (end < blocks.size() && end - first < most_blocks_in_a_read &&
               blocks[end] - blocks[first] == end - first)
            end++;
        uint8_t *data = buffer_.get() + first * WL_BLOCK_BYTES;
        if (device_.read(blocks[first], {data, (end - first) * WL_BLOCK_BYTES}))
            for (size_t index = first; index < end; index++, data += WL_BLOCK_BYTES)
                arrived.emplace_back(blocks[index], data);
    }
    const uint64_t read = device_.now();

    std::ranges::stable_sort(arrived, {}, [&](auto &one) { return written_.at(one.first).last; });
    for (const auto &[block, data] : arrived)
        found.push_back({.block = block, .shape = meter_.measure(block, data, appends_to(block))});
    if (arrived.size() < written_.size())
        measured_in_a_row_ = 0;
    correct_warm_up(std::span(found).last(arrived.size()));
    for (const uint64_t block : blocks) {
        written_.erase(block);
        zones_[block / zone_blocks].unread_writes = 0;
    }
    const uint64_t end = device_.now();
    budget.left -= double(end - start);
    if (arrived.empty())
        return;
    blend(read_ns_, double(read - start) / double(reads));
    blend(measure_ns_, double(end - read) / double(arrived.size()));
}

// The journal's stream has no gaps, so blocks that were measured after one came out too large. They
// get the ratio of stream to lone size that later blocks of their zone had.
void ReadBack::correct_warm_up(std::span<Observation> measured) {
    const size_t early =
        std::min(measured.size(), warm_up_blocks - std::min(warm_up_blocks, measured_in_a_row_));
    measured_in_a_row_ += measured.size();
    for (const Observation &late : measured.subspan(early)) {
        if (is_patch(late.shape))
            continue;
        MeanSizes &means = zones_[late.block / zone_blocks].stream;
        means.added += (late.shape.added_bytes - means.added) / remembered_shapes;
        means.alone += (late.shape.alone_bytes - means.alone) / remembered_shapes;
    }
    for (Observation &observation : measured.first(early)) {
        Shape &shape = observation.shape;
        const MeanSizes &means = zones_[observation.block / zone_blocks].stream;
        if (means.is_known() && !is_patch(shape))
            shape.added_bytes =
                uint16_t(shape.alone_bytes * std::min(means.added / means.alone, 1.0));
    }
}

// A block that is written again and again, but only until its successor is, was being appended to.
unsigned ReadBack::appends_to(uint64_t block) const {
    const Written &own = written_.at(block);
    const auto before = written_.find(block - 1);
    const auto after = written_.find(block + 1);
    const bool is_in_turn = after != written_.end() && own.last <= after->second.first &&
                            (before == written_.end() || before->second.last <= own.first);
    return own.writes > 1 && is_in_turn ? own.writes : 0;
}

} // namespace wearless
