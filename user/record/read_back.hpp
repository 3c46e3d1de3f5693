// SPDX-License-Identifier: GPL-2.0
// Reads written blocks back for their Shapes: as many as a small share of the time allows, since
// the workload waits for the same device and processor.
#pragma once

#include <span>

#include "record/shape_meter.hpp"
#include "trace/request.hpp"

namespace wearless {

class ReadBack {
public:
    static constexpr uint64_t most_blocks_in_a_read = 32;

    // What it needs of the world.
    class Device {
    public:
        virtual ~Device() = default;
        virtual bool read(uint64_t block, std::span<uint8_t> into) = 0; // `into` is page-aligned
        virtual uint64_t now() = 0;                                     // nanoseconds
    };

    explicit ReadBack(Device &device);

    // Takes all requests in order, once the device has completed them. The result goes before them.
    std::vector<Observation> observe(std::span<const Request> requests);

private:
    // The writes to one block among the requests, by their indexes there.
    struct Written {
        size_t first = 0;
        size_t last = 0;
        unsigned writes = 0;
    };

    // Nanoseconds that may be spent. They grow by a share of the time that passes.
    struct Budget {
        double share;
        double left;
    };

    // Of blocks in the stream and compressed alone. Only their ratio counts.
    struct MeanSizes {
        double added = 0;
        double alone = 0;

        bool is_known() const { return alone > 0; }
    };

    // Neighbouring blocks, which are likely to be of one file.
    struct Zone {
        uint64_t unread_writes = 64; // since its last Shape; a new zone starts ahead of the others
        MeanSizes stream;
    };

    struct Extent {
        uint64_t block;
        uint64_t blocks;
    };

    void note(const Request &request, size_t index);
    std::vector<uint64_t> choose_burst(std::span<const Request> requests) const;
    std::vector<Extent> choose_probes(std::span<const Request> requests);
    void measure(std::vector<uint64_t> blocks, Budget &budget, std::vector<Observation> &found);
    void correct_warm_up(std::span<Observation> measured);
    unsigned appends_to(uint64_t block) const;

    Device &device_;
    ShapeMeter meter_;
    std::unique_ptr<uint8_t, void (*)(void *)> buffer_;
    std::unordered_map<uint64_t, Written> written_; // and not yet read
    std::unordered_map<uint64_t, Zone> zones_;
    size_t measured_in_a_row_ = 0; // with no write left out
    Budget bursts_;
    Budget probes_;
    uint64_t last_time_;
    double read_ns_ = 2e6; // running means: of a request, and of measuring a block
    double measure_ns_ = 2e5;
};

} // namespace wearless
