// SPDX-License-Identifier: GPL-2.0
// Figures from other implementations. They are too heavy for the sanitizers, so these tests run
// the optimised program.
#include <criterion/criterion.h>

#include <cmath>

#include "support/files.hpp"
#include "support/program.hpp"

using namespace wearless::test;

namespace {

// Rows by policy and size.
using Results = std::map<std::pair<std::string, std::string>, CsvRow>;

Results replay(const std::string &trace, const std::string &policies, const std::string &sizes) {
    Outcome outcome = run_wearless(
        {"replay", shared_file(trace), "--policy", policies, "--size", sizes, "--output", "csv"});
    cr_assert_eq(outcome.status, 0, "%s", outcome.err.c_str());
    Results results;
    for (CsvRow &row : parse_csv(outcome.out))
        results[{row["policy"], row["cache_blocks"]}] = row;
    return results;
}

double number(const CsvRow &row, const char *column) { return std::stod(row.at(column)); }

bool near(double value, double expected, double tolerance) {
    return std::abs(value - expected) <= expected * tolerance;
}

void expect_model_figures(const std::string &trace, const std::string &sizes) {
    std::vector<CsvRow> rows = parse_csv(read_file(shared_file("expected.csv")));
    std::erase_if(rows, [&](const CsvRow &row) { return row.at("trace") != trace; });
    std::string policies;
    for (const CsvRow &row : rows)
        if (row.at("cache_blocks") == rows.at(0).at("cache_blocks"))
            policies += (policies.empty() ? "" : ",") + row.at("policy");
    Results results = replay("traces/" + trace, policies, sizes);
    for (const CsvRow &expected : rows) {
        const std::string &policy = expected.at("policy");
        const CsvRow &row = results.at({policy, expected.at("cache_blocks")});
        double tolerance = policy == "pt-lru" ? 0.005 : policy == "arc" ? 0.002 : 0;
        auto agrees = [&](const char *column) {
            return near(number(row, column), number(expected, column), tolerance);
        };
        double writes = number(expected, "evict_writes") + number(expected, "final_writes");
        cr_expect(agrees("misses") && agrees("read_misses") &&
                      near(number(row, "flash_writes"), writes, tolerance) &&
                      (policy == "pt-lru" || (agrees("evict_writes") && agrees("final_writes"))),
                  "%s at %s", policy.c_str(), row.at("cache_blocks").c_str());
    }
}

} // namespace

Test(published, an_independent_model_on_zipf) {
    expect_model_figures("zipf.txt", "512,4096,18432");
}

Test(published, an_independent_model_on_cloudphysics) {
    expect_model_figures("cloudphysics.csv", "2692,53842");
}

Test(published, the_write_counts_of_cflru) {
    const std::map<std::string, double> writes = {
        {"512", 180406},  {"1024", 163207}, {"2048", 143278}, {"4096", 119804}, {"8192", 91125},
        {"10192", 80881}, {"12192", 71774}, {"14192", 63727}, {"16192", 56419}, {"18192", 49688}};
    Results results =
        replay("traces/zipf.txt", "cflru", "512,1024,2048,4096,8192,10192,12192,14192,16192,18192");
    for (const auto &[size, expected] : writes)
        cr_expect_eq(number(results.at({"cflru", size}), "evict_writes"), expected, "%s",
                     size.c_str());
}

Test(published, the_split_variant_of_ccf_lru) {
    CsvRow row = replay("traces/zipf.txt", "ccf-lru:split=0.5", "4096").begin()->second;
    cr_expect_eq(number(row, "misses"), 239890);
    cr_expect_eq(number(row, "evict_writes"), 132269);
}

Test(published, the_misses_of_libcachesim) {
    const char *sizes[] = {"1000", "5000", "20000"};
    const struct {
        const char *policy;
        double tolerance;
        double misses[3];
    } table[] = {
        {"lru", 0, {94823, 91527, 72053}},   {"fifo", 0, {95520, 91581, 72229}},
        {"mru", 0, {108363, 100554, 74333}}, {"clock", 0, {94727, 91458, 72151}},
        {"lfu", 0, {95562, 89798, 64431}},   {"arc", 0.01, {94027, 87770, 64422}},
        {"2q", 0.01, {94117, 87879, 72103}}, {"s3-fifo", 0.01, {94017, 85382, 70417}},
        {"sieve", 0, {93975, 89798, 64431}}, {"opt", 0, {87025, 71311, 51843}},
    };
    for (const auto &entry : table) {
        Results results =
            replay("traces/cloudphysics.oracleGeneral.bin", entry.policy, "1000,5000,20000");
        for (int index = 0; index < 3; index++) {
            double misses = number(results.at({entry.policy, sizes[index]}), "misses");
            cr_expect(near(misses, entry.misses[index], entry.tolerance), "%s at %s: %.0f",
                      entry.policy, sizes[index], misses);
        }
    }
}

Test(published, auto_leads_the_league) {
    std::vector<CsvRow> rows = parse_csv(read_file(shared_file("league.csv")));
    std::map<std::string, Results> results;
    double log_sum = 0;
    for (const CsvRow &row : rows) {
        const std::string &trace = row.at("trace");
        if (!results.contains(trace))
            results[trace] = replay(trace, "auto", "1%,5%,20%");
        double cost = number(results[trace].at({"auto", row.at("cache_blocks")}), "cost_us");
        cr_expect_leq(cost, 1.03 * number(row, "best_published"), "%s at %s", trace.c_str(),
                      row.at("cache_blocks").c_str());
        log_sum += std::log(cost / number(row, "lru"));
    }
    cr_expect_leq(std::exp(log_sum / rows.size()), 0.865);
}

Test(published, the_bound_is_as_tight_as_the_leagues) {
    const std::string trace = "recorded/fio-zipf.iolog";
    Results results = replay(trace, "bound", "1%,5%,20%");
    for (const CsvRow &row : parse_csv(read_file(shared_file("league.csv")))) {
        if (row.at("trace") != trace)
            continue;
        double bound = number(results.at({"bound", row.at("cache_blocks")}), "cost_us");
        cr_expect(bound >= 0.99 * number(row, "lower_bound") &&
                  bound < number(row, "best_published"));
    }
}
