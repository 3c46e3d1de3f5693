// SPDX-License-Identifier: GPL-2.0
// A lower bound on cost, by Lagrangian relaxation. Instead of a limit, cache space gets a price
// for each stretch of the trace, and each block picks its cheapest schedule alone. At any prices,
// the sum less the price of the whole cache is a lower bound; the search only makes it tighter.
//
// A write is paid for when its block turns dirty. A flush makes the block clean, so the next write
// pays again; a discard, even of a part, refunds a block that is still dirty.
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "offline/lives.hpp"

namespace wearless {
namespace {

constexpr uint32_t most_stretches = 512;
constexpr int rounds = 120;
constexpr double first_stride = 1.0; // the most that a price's logarithm moves in a round
constexpr double last_stride = 0.03;

enum State : uint8_t { absent, clean, dirty };
using Costs = std::array<double, 3>; // by state

State after(const Step &step, State before) {
    switch (step.kind) {
    case Step::read:
        return std::max(before, clean);
    case Step::write:
        return dirty;
    case Step::trim:
        return std::min(before, clean);
    default:
        return absent;
    }
}

State arriving(const Step &step, State held) { return step.cleaned ? std::min(held, clean) : held; }

class Relaxation {
public:
    Relaxation(std::vector<Step> steps, uint32_t capacity, double read_cost, double write_cost)
        : steps_(std::move(steps)), keeps_(steps_.size()), room_(capacity - 1),
          read_cost_(read_cost), write_cost_(write_cost) {
        references_ = std::ranges::count_if(steps_, &Step::is_reference);
        while (references_ >> shift_ >= most_stretches)
            shift_++;
        prices_.assign((references_ >> shift_) + 1, (read_cost + write_cost) / 8 / capacity);
    }

    // Finds each block's cheapest schedule, and returns the bound at the present prices.
    double solve() {
        totals_.assign(1, 0);
        for (double price : prices_)
            totals_.push_back(totals_.back() + price * stretch_length());
        double sum = 0;
        Costs rest{}; // from just after the step to the block's end
        for (size_t at = steps_.size(); at--;) {
            const Step &step = steps_[at];
            double dropped = cost_of(step, absent) + rest[after(step, absent)];
            if (step.first) {
                sum += dropped;
                rest = {};
                continue;
            }
            double rent = price_until(step.time) - price_until(held_from(at - 1));
            Costs earlier{dropped};
            keeps_[at] = 0;
            for (State held : {clean, dirty}) {
                State state = arriving(step, held);
                double kept = rent + cost_of(step, state) + rest[after(step, state)];
                earlier[held] = std::min(kept, dropped);
                keeps_[at] |= (kept < dropped) << held;
            }
            rest = earlier;
        }
        return sum - room_ * price_until(references_);
    }

    // Raises the price where the schedules overfill the cache, and lowers it elsewhere.
    void reprice(double stride) {
        std::vector<double> used = space_used();
        for (size_t stretch = 0; stretch < prices_.size(); stretch++) {
            double length = std::min(stretch_length(), references_ - stretch * stretch_length());
            double excess = (used[stretch] + 1) / (room_ * length + 1) - 1;
            prices_[stretch] *= std::exp(stride * std::clamp(2 * excess, -1.0, 1.0));
        }
    }

private:
    double stretch_length() const { return 1U << shift_; }
    uint32_t into_stretch(uint32_t time) const { return time & ((1U << shift_) - 1); }
    uint32_t held_from(size_t at) const { return steps_[at].time + steps_[at].is_reference(); }

    double price_until(uint32_t time) const {
        return totals_[time >> shift_] + prices_[time >> shift_] * into_stretch(time);
    }

    double cost_of(const Step &step, State before) const {
        if (step.kind == Step::read)
            return before == absent ? read_cost_ : 0;
        if (step.kind == Step::write)
            return before == dirty ? 0 : write_cost_;
        return before == dirty ? -write_cost_ : 0;
    }

    // Blocks held x references, for each stretch.
    std::vector<double> space_used() const {
        std::vector<double> used(prices_.size());
        std::vector<double> arrivals(prices_.size());
        State state = absent;
        for (size_t at = 0; at < steps_.size(); at++) {
            const Step &step = steps_[at];
            bool kept = keeps_[at] >> state & 1;
            state = after(step, kept ? arriving(step, state) : absent);
            if (!kept)
                continue;
            uint32_t from = held_from(at - 1);
            arrivals[from >> shift_]++;
            used[from >> shift_] -= into_stretch(from);
            arrivals[step.time >> shift_]--;
            used[step.time >> shift_] += into_stretch(step.time);
        }
        double held = 0;
        for (size_t stretch = 0; stretch < used.size(); stretch++) {
            held += arrivals[stretch];
            used[stretch] += held * stretch_length();
        }
        return used;
    }

    std::vector<Step> steps_;
    std::vector<uint8_t> keeps_; // a bit for each state: hold the block until this step?
    double room_;                // for blocks other than the one in use
    double read_cost_;
    double write_cost_;
    uint32_t references_ = 0;
    uint32_t shift_ = 0;
    std::vector<double> prices_; // of one slot for one reference
    std::vector<double> totals_; // of one slot, up to each stretch
};

} // namespace

uint64_t cost_bound(std::span<const BlockEvent> events, uint32_t capacity, uint64_t read_cost,
                    uint64_t write_cost) {
    Relaxation relaxation(lives_of_blocks(events), capacity, read_cost, write_cost);
    double best = 0;
    for (int round = 0; round < rounds; round++) {
        best = std::max(best, relaxation.solve());
        relaxation.reprice(first_stride *
                           std::pow(last_stride / first_stride, 1.0 * round / rounds));
    }
    // Every real cost is a multiple of this. The margin is for rounding errors.
    uint64_t unit = std::max<uint64_t>(std::gcd(read_cost, write_cost), 1);
    return static_cast<uint64_t>(std::ceil(best * (1 - 1e-9) / unit - 1e-3)) * unit;
}

} // namespace wearless
