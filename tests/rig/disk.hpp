// SPDX-License-Identifier: GPL-2.0
// A simulated disk with a volatile cache. A sector is written whole or not at all; beyond
// that, a power cut keeps any part of what was not flushed. Callers serialise their calls.
#pragma once

#include <list>
#include <random>

#include "rig/history.hpp"

namespace wearless::rig {

using Random = std::mt19937_64;

inline bool one_in(Random &random, uint64_t odds) { return odds && random() % odds == 0; }

class Disk {
public:
    struct Write {
        uint64_t sector;
        Bytes data;
        uint64_t order = 0;      // 0 while in flight
        std::vector<bool> holes; // sectors that a failure left out
    };
    using Ticket = std::list<Write>::iterator;

    explicit Disk(const Bytes &image) { load(image); }
    void load(const Bytes &image);

    uint64_t sectors() const { return durable_order_.size(); }
    const Bytes &contents() const { return current_; }
    void read(uint64_t sector, uint8_t *data, size_t sectors) const;

    Ticket begin_write(uint64_t sector, Bytes data);
    void end_write(Ticket write, bool fua);
    void tear_write(Ticket write, Random &random);
    void flush();

    // Reuses the memory of `image`: large allocations are slow under the sanitizers.
    void cut_power(Random &random, Bytes &image) const;

private:
    void make_durable(const Write &write);

    Bytes current_;
    Bytes durable_;
    std::vector<uint64_t> durable_order_; // of the write that each durable sector came from
    std::list<Write> volatile_;
    uint64_t writes_ended_ = 0;
};

} // namespace wearless::rig
