// SPDX-License-Identifier: GPL-2.0
// What `top` knows about a cache at one moment, and how it shows the change between two.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "bpf/events.h"

namespace wearless::top {

// Totals since `top` began.
struct Sample {
    double seconds = 0;
    ::activity activity{};
    std::map<uint32_t, writer> writers;
    uint64_t flash_blocks = 0; // by the lower devices' own statistics
    uint64_t dirty_blocks = 0;
    uint64_t failed_blocks = 0;
};

struct View {
    std::string name;
    std::string device;
    std::string policy;
    uint64_t cache_blocks = 0;
    uint64_t dirty_at_start = 0;
    Sample before;
    Sample now;
};

// 24 lines at most, of up to 80 columns.
std::vector<std::string> screen_lines(const View &view);

std::string log_header();
std::string log_line(const View &view);

} // namespace wearless::top
