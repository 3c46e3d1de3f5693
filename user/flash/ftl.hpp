// SPDX-License-Identifier: GPL-2.0
// Flash translation layers, and the chip under them. A device starts out used: logical erase
// block N fills physical block N, and the rest are erased.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "flash/spec.hpp"

namespace wearless {

struct Chip {
    Chip(uint32_t logical_blocks, uint32_t physical_blocks) : wear(physical_blocks) {
        for (uint32_t block = logical_blocks; block < physical_blocks; block++)
            erased.push_back(block);
    }

    // The block that has lain erased for longest, which spreads wear over all that change.
    uint32_t take_erased() {
        const uint32_t block = erased.front();
        erased.pop_front();
        return block;
    }

    void erase(uint32_t block) {
        erases++;
        most_wear = std::max(most_wear, ++wear[block]);
        erased.push_back(block);
    }

    std::vector<uint32_t> wear; // erases of each block
    std::deque<uint32_t> erased;
    uint32_t most_wear = 0;
    uint64_t erases = 0;
    uint64_t copies = 0; // pages that the FTL read and programmed again
};

class Ftl {
public:
    virtual ~Ftl() = default;
    virtual void write(uint32_t page) = 0;
    virtual void trim(uint32_t) {}

    // Does the work that the writes so far have made unavoidable.
    virtual void settle() {}
};

// Each needs this many physical blocks beyond the logical ones.
constexpr uint64_t reserved_blocks(const FlashSpec &spec) {
    return spec.ftl == FlashSpec::Ftl::log_block ? spec.open + 1 : 4;
}

std::unique_ptr<Ftl> make_page_mapped_ftl(const FlashSpec &spec, uint32_t logical_blocks,
                                          Chip &chip);
std::unique_ptr<Ftl> make_log_block_ftl(const FlashSpec &spec, uint32_t logical_blocks, Chip &chip);

} // namespace wearless
