// SPDX-License-Identifier: GPL-2.0
// What a sweep means for someone who wants to protect a device.
#pragma once

#include "replay/sweep.hpp"

namespace wearless {

struct Advice {
    std::string finding;           // empty if no run could be attached
    std::string command;           // empty if there is nothing to recommend
    const SweepRun *run = nullptr; // the one recommended
    std::string caution;
};

// The sweep must have its baselines.
Advice advise(const Sweep &sweep, const SweepOptions &options);

} // namespace wearless
