// SPDX-License-Identifier: GPL-2.0
// The language of --policy.
#pragma once

#include "replay/run.hpp"

namespace wearless {

constexpr size_t most_runs = 4096;

// Parses "lru,cflru:window=0.25,pt-lru:pro=0.5..1/0.1,all". Throws UsageError.
std::vector<PolicyChoice> parse_policies(std::string_view list);

std::vector<PolicyChoice> default_policies();

} // namespace wearless
