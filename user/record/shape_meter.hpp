// SPDX-License-Identifier: GPL-2.0
// Measures the Shapes of blocks, and keeps only checksums of their lines.
#pragma once

#include <array>
#include <memory>
#include <unordered_map>

#include <wearless/block.h>

#include "trace/content.hpp"

namespace wearless {

// Whether its `added_bytes` are those of its changed lines, and not of the whole block.
bool is_patch(const Shape &shape);

class ShapeMeter {
public:
    ShapeMeter();

    // Every write must be told, whether it is measured or not.
    void count_write(uint64_t block);

    // Blocks must come in the order of their writes, since each is compressed against those before.
    // `appends` is the number of writes that filled the block, or 0 if it was not filled so.
    Shape measure(uint64_t block, const uint8_t *data, unsigned appends);

private:
    struct Version {
        std::array<uint16_t, WL_BLOCK_LINES> checksums{};
        uint16_t writes = 0; // since
    };

    void compare(uint64_t block, const uint8_t *data, Shape &shape);
    uint16_t pack(const uint8_t *data, uint64_t lines);

    std::unordered_map<uint64_t, Version> versions_;
    std::unique_ptr<wl_packer, void (*)(wl_packer *)> stream_; // as the journal's
    std::unique_ptr<wl_block_codec, void (*)(wl_block_codec *)> alone_;
};

} // namespace wearless
