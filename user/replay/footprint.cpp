// SPDX-License-Identifier: GPL-2.0
#include "replay/footprint.hpp"

#include <algorithm>

namespace wearless {

// The huge ids of a trace with one device look like many, which matters to no figure but the
// sequential share.
Footprint::Device &Footprint::device_of(uint64_t block) {
    const size_t index = (block >> device_shift) % max_devices;
    if (index >= devices_.size())
        devices_.resize(index + 1);
    return devices_[index];
}

void Footprint::add(std::span<const Access> batch) {
    for (const Access &access : batch) {
        whole_flushes_ += access.kind == Access::Kind::flush;
        if (access.kind == Access::Kind::flush_device)
            device_of(access.block).flushes++;
        if (!access.blocks)
            continue;
        Device &device = device_of(access.block);
        if (access.is_reference()) {
            sequential_ += access.range().start == device.next_sector;
            device.next_sector = access.range().end;
        }
        for (uint64_t block = access.block, left = access.blocks; left;) {
            const uint64_t count = std::min(left, chunk_blocks - block % chunk_blocks);
            const uint64_t bits = UINT64_MAX >> (chunk_blocks - count) << block % chunk_blocks;
            apply(access, block / chunk_blocks, bits, device);
            block += count;
            left -= count;
        }
    }
}

void Footprint::apply(const Access &access, uint64_t chunk_number, uint64_t bits,
                      const Device &device) {
    if (!access.is_reference() && !chunks_.contains(chunk_number))
        return;
    Chunk &chunk = chunks_[chunk_number];
    if (const uint64_t flushes = whole_flushes_ + device.flushes; chunk.flushes != flushes) {
        chunk.flushes = flushes;
        chunk.dirty = 0;
    }
    const auto add_to = [bits](uint64_t &set, uint64_t &count) {
        if (bits & ~set)
            count += std::popcount(bits & ~set);
        set |= bits;
    };
    if (access.is_reference())
        add_to(chunk.touched, distinct_);
    else
        floor_ -= std::popcount(chunk.dirty & bits);
    if (access.kind == Access::Kind::write) {
        add_to(chunk.written, written_);
        add_to(chunk.dirty, floor_);
    }
    if (access.fua || !access.is_reference())
        chunk.dirty &= ~bits;
}

std::vector<uint64_t> Footprint::written_groups(uint64_t blocks) const {
    std::vector<uint64_t> groups;
    for (const auto &[number, chunk] : chunks_) {
        for (uint64_t bits = chunk.written; bits; bits &= bits - 1) {
            const uint64_t group = (number * chunk_blocks + std::countr_zero(bits)) / blocks;
            if (groups.empty() || groups.back() != group)
                groups.push_back(group);
        }
    }
    std::ranges::sort(groups);
    groups.erase(std::unique(groups.begin(), groups.end()), groups.end());
    return groups;
}

} // namespace wearless
