// SPDX-License-Identifier: GPL-2.0
// A sweep as text for people.
#pragma once

#include "replay/sweep.hpp"

namespace wearless {

// One line on what the trace holds, and one on the flash model if there is one.
std::string describe_trace(const Sweep &sweep, const SweepOptions &options);

// That, the table, any time series, and the advice. The sweep must have its baselines.
std::string summarise(const Sweep &sweep, const SweepOptions &options);

} // namespace wearless
