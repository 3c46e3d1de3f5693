// SPDX-License-Identifier: GPL-2.0
// What the benchmarks of policies share: skewed draws, and one run over a trace in memory.
#pragma once

#include <algorithm>
#include <cmath>
#include <random>

#include "replay/policy_list.hpp"

namespace wearless::bench {

using Accesses = std::vector<Access>;

inline Access reference(uint64_t block, bool write) {
    return {block, 1, write ? Access::Kind::write : Access::Kind::read};
}

class Zipf {
public:
    Zipf(size_t count, double exponent) : totals_(count) {
        double total = 0;
        for (size_t rank = 0; rank < count; rank++)
            totals_[rank] = total += std::pow(rank + 1, -exponent);
    }

    uint64_t operator()(std::mt19937_64 &random) const {
        double point = static_cast<double>(random() >> 11) * 0x1p-53 * totals_.back();
        return std::ranges::lower_bound(totals_, point) - totals_.begin();
    }

private:
    std::vector<double> totals_;
};

inline wl_counters replay(const Accesses &trace, std::string_view policy, uint32_t size,
                          const CacheSettings &settings = {}) {
    auto run = make_simulator({parse_policies(policy).at(0), size}, settings, nullptr);
    run->feed(trace);
    return run->finish().counters;
}

inline std::vector<std::string> core_policies() {
    std::vector<std::string> names;
    while (const wl_policy_type *type = wl_policy_at(names.size()))
        names.emplace_back(type->name);
    return names;
}

} // namespace wearless::bench
