// SPDX-License-Identifier: GPL-2.0
// Any page may go anywhere, as in an SSD. Writes fill one open block. When erased blocks run
// short, the collector copies a victim's valid pages there and erases it.
#include <numeric>
#include <utility>

#include <wearless/list.h>

#include "flash/ftl.hpp"

namespace wearless {
namespace {

class PageMappedFtl final : public Ftl {
public:
    PageMappedFtl(const FlashSpec &spec, uint32_t logical_blocks, Chip &chip)
        : chip_(chip), pages_(spec.pages), blocks_(chip.wear.size()), level_(spec.level),
          greedy_(spec.collector == FlashSpec::Collector::greedy),
          physical_of_(logical_blocks * pages_), logical_of_(blocks_ * pages_, WL_NONE),
          valid_(blocks_), closed_(blocks_), links_(blocks_ + pages_ + 1),
          open_(chip.take_erased()) {
        std::iota(physical_of_.begin(), physical_of_.end(), 0);
        std::copy(physical_of_.begin(), physical_of_.end(), logical_of_.begin());
        for (uint32_t head = blocks_; head < links_.size(); head++)
            wl_list_init(links_.data(), head);
        for (uint32_t block = 0; block < logical_blocks; block++) {
            valid_[block] = pages_;
            close(block);
        }
    }

    void write(uint32_t page) override {
        trim(page);
        // One erased block may go to this write, and one must remain for the collector.
        while (chip_.erased.size() < 2) {
            recycle(victim());
            level_wear();
        }
        place(page);
    }

    void trim(uint32_t page) override {
        const uint32_t physical = std::exchange(physical_of_[page], WL_NONE);
        if (physical == WL_NONE)
            return;
        const uint32_t block = physical / pages_;
        logical_of_[physical] = WL_NONE;
        valid_[block]--;
        if (greedy_ && closed_[block])
            wl_list_move(links_.data(), list_of(block), block);
    }

private:
    // Closed blocks are listed by their count of valid pages, or all together by age.
    uint32_t list_of(uint32_t block) const { return blocks_ + (greedy_ ? valid_[block] : 0); }

    void close(uint32_t block) {
        closed_[block] = true;
        wl_list_append(links_.data(), list_of(block), block);
    }

    void place(uint32_t page) {
        if (used_ == pages_) {
            close(std::exchange(open_, chip_.take_erased()));
            used_ = 0;
        }
        physical_of_[page] = open_ * pages_ + used_++;
        logical_of_[physical_of_[page]] = page;
        valid_[open_]++;
    }

    uint32_t victim() const {
        uint32_t block = WL_NONE;
        for (uint32_t head = blocks_; block == WL_NONE; head++)
            block = wl_list_oldest(links_.data(), head);
        return block;
    }

    void recycle(uint32_t block) {
        wl_list_remove(links_.data(), block);
        closed_[block] = false;
        chip_.copies += std::exchange(valid_[block], 0);
        for (uint32_t physical = block * pages_; physical < (block + 1) * pages_; physical++)
            if (const uint32_t page = std::exchange(logical_of_[physical], WL_NONE);
                page != WL_NONE)
                place(page);
        chip_.erase(block);
    }

    // Looks at one block for each collection, and frees it if static data has kept it young.
    void level_wear() {
        patrol_ = (patrol_ + 1) % blocks_;
        if (level_ && closed_[patrol_] && chip_.most_wear - chip_.wear[patrol_] > level_)
            recycle(patrol_);
    }

    Chip &chip_;
    uint32_t pages_;
    uint32_t blocks_;
    uint32_t level_;
    bool greedy_;
    std::vector<uint32_t> physical_of_;
    std::vector<uint32_t> logical_of_;
    std::vector<uint32_t> valid_;
    std::vector<bool> closed_;
    std::vector<wl_link> links_;
    uint32_t open_;
    uint32_t used_ = 0; // pages of the open block
    uint32_t patrol_ = 0;
};

} // namespace

std::unique_ptr<Ftl> make_page_mapped_ftl(const FlashSpec &spec, uint32_t logical_blocks,
                                          Chip &chip) {
    return std::make_unique<PageMappedFtl>(spec, logical_blocks, chip);
}

} // namespace wearless
