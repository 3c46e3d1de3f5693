// SPDX-License-Identifier: GPL-2.0
#include "record/shape_meter.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace wearless {
namespace {

// About 11 MiB. Past that, all are forgotten.
constexpr size_t most_versions = 1 << 16;

// With room for what does not compress.
using Packed = std::array<uint8_t, size_t{2} * WL_BLOCK_BYTES>;

} // namespace

bool is_patch(const Shape &shape) {
    return shape.kind == Shape::Kind::changed &&
           std::popcount(shape.lines) <= int{WL_BLOCK_LINES / 2};
}

ShapeMeter::ShapeMeter()
    : stream_(wl_packer_create(), wl_packer_destroy),
      alone_(wl_block_codec_create(), wl_block_codec_destroy) {
    if (!stream_ || !alone_)
        throw std::bad_alloc();
    wl_packer_restart(stream_.get());
}

void ShapeMeter::count_write(uint64_t block) {
    if (const auto known = versions_.find(block); known != versions_.end())
        known->second.writes += known->second.writes < UINT16_MAX;
}

Shape ShapeMeter::measure(uint64_t block, const uint8_t *data, unsigned appends) {
    Shape shape;
    compare(block, data, shape);
    if (appends && !is_patch(shape))
        shape = {.writes = uint16_t(std::min<unsigned>(appends, UINT16_MAX)),
                 .kind = Shape::Kind::appended};
    shape.added_bytes = pack(data, is_patch(shape) ? shape.lines : WL_ALL_LINES);
    Packed packed;
    const uint32_t alone = wl_compress_block(alone_.get(), packed.data(), packed.size(), data);
    shape.alone_bytes = std::min(alone ? alone : WL_BLOCK_BYTES, WL_BLOCK_BYTES);
    return shape;
}

void ShapeMeter::compare(uint64_t block, const uint8_t *data, Shape &shape) {
    if (versions_.size() == most_versions)
        versions_.clear();
    const auto [entry, is_new] = versions_.try_emplace(block);
    Version &version = entry->second;
    uint64_t lines = 0;
    for (size_t line = 0; line < WL_BLOCK_LINES; line++) {
        const uint16_t checksum = wl_checksum(data + line * WL_LINE_BYTES, WL_LINE_BYTES, 0);
        lines |= uint64_t{std::exchange(version.checksums[line], checksum) != checksum} << line;
    }
    if (!is_new)
        shape = {.lines = lines,
                 .writes = std::max<uint16_t>(std::exchange(version.writes, 0), 1),
                 .kind = Shape::Kind::changed};
}

uint16_t ShapeMeter::pack(const uint8_t *data, uint64_t lines) {
    std::array<uint8_t, WL_BLOCK_BYTES>
        chosen; // NOLINT(*-member-init): filled as far as it is used
    wl_span from{chosen.data(), 0};
    for (; lines; lines &= lines - 1, from.left += WL_LINE_BYTES)
        memcpy(&chosen[from.left], data + size_t{WL_LINE_BYTES} * std::countr_zero(lines),
               WL_LINE_BYTES);
    Packed packed;
    wl_span to{packed.data(), packed.size()};
    while (wl_pack(stream_.get(), &to, &from) > 0 && to.left) {
    }
    wl_pack(stream_.get(), &to, nullptr);
    return std::min<size_t>(packed.size() - to.left, WL_BLOCK_BYTES);
}

} // namespace wearless
