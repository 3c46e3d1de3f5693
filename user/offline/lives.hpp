// SPDX-License-Identifier: GPL-2.0
// A trace regrouped by block: what happens to each, in order.
#pragma once

#include "offline/offline.hpp"

namespace wearless {

struct Step {
    enum Kind : uint8_t { read, write, trim, discard }; // a trim discards part of the block

    uint32_t time; // references before it
    Kind kind;
    bool first;   // of its block
    bool cleaned; // a flush or FUA came since the block's previous step

    bool is_reference() const { return kind <= write; }
};

// The steps of one block follow each other. Throws if the trace has 2^32 references or more.
std::vector<Step> lives_of_blocks(std::span<const BlockEvent> events);

} // namespace wearless
