// SPDX-License-Identifier: GPL-2.0
#include <criterion/criterion.h>

#include "core/cache.hpp"

using namespace wearless;
using namespace wearless::test;

namespace {

wl_counters opt(const Events &events, uint32_t size) {
    return replay_opt(events, {.capacity = size});
}

uint64_t bound(const Events &events, uint32_t size) {
    return cost_bound(events, size, read_cost, write_cost);
}

} // namespace

Test(offline, opt_misses_seven_times_on_beladys_string) {
    cr_expect_eq(opt(events_of("abcdabeabcde"), 3).misses, 7);
    cr_expect_eq(opt(events_of("abcdabeabcde"), 4).misses, 6);
}

Test(offline, opt_does_not_keep_a_block_for_a_use_after_its_discard) {
    Events events = events_of("abc");
    append_discard(events, {0, 8});
    events.insert(events.end(), {{0}, {1}});
    cr_expect_eq(opt(events, 2).hits, 1);
}

Test(offline, the_bound_is_exact_where_there_is_no_choice) {
    cr_expect_eq(bound({}, 4), 0);
    cr_expect_eq(bound(events_of("AbAbA"), 9), write_cost + read_cost);
    cr_expect_eq(bound(events_of("AbAbA"), 1), 3 * write_cost + 2 * read_cost);
    cr_expect_eq(bound(events_of("AA!Aa"), 9), 2 * write_cost);
    Events discarded = events_of("AB");
    append_discard(discarded, {0, 8});
    cr_expect_eq(bound(discarded, 9), write_cost);
}

Test(offline, no_policy_beats_them) {
    for (uint32_t size : {1, 2, 3, 10, 40})
        for (uint32_t seed = 0; seed < 4; seed++) {
            bool disturbed = seed % 2;
            Events events = random_events(seed, size, seed < 2 ? 60 : 1500, disturbed);
            uint64_t least_cost = bound(events, size);
            wl_counters best = opt(events, size);
            cr_assert_geq(cost_of(best), least_cost);
            cr_assert_geq(least_cost, cost_of(best) * 0.6, "the bound is too loose to test with");
            for (const std::string &name : policy_names()) {
                wl_counters counters = Cache(name, size).run(events);
                cr_assert_geq(cost_of(counters), least_cost, "%s, size %u", name.c_str(), size);
                cr_assert_geq(counters.misses, best.misses, "%s, size %u", name.c_str(), size);
            }
        }
}
