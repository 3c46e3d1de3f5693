// SPDX-License-Identifier: GPL-2.0
// Keeps a decoded trace for more passes: in memory at first, and then in a nameless file.
#pragma once

#include <functional>
#include <span>

#include "replay/access.hpp"

namespace wearless {

class Spool {
public:
    explicit Spool(size_t most_in_memory = 1 << 21) : most_in_memory_(most_in_memory) {}
    ~Spool();
    Spool(const Spool &) = delete;
    Spool &operator=(const Spool &) = delete;

    void append(std::span<const Access> batch);
    uint64_t size() const { return in_memory_.size() + in_file_; }

    // Hands over all of it, in batches. Several threads may do so at once.
    void play(const std::function<void(std::span<const Access>)> &take) const;

private:
    size_t most_in_memory_;
    std::vector<Access> in_memory_;
    uint64_t in_file_ = 0;
    int fd_ = -1;
};

} // namespace wearless
