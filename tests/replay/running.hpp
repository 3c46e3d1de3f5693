// SPDX-License-Identifier: GPL-2.0
// Short ways to run the program and check its CSV.
#pragma once

#include "support/program.hpp"

namespace wearless::test {

// The rows that a command prints with `--output csv`. It must succeed.
std::vector<CsvRow> csv_of(std::vector<std::string> arguments, std::string_view input = {});

// `options` are separated by spaces.
std::vector<CsvRow> replay_of(std::string_view trace, std::string_view options);
CsvRow lru_of(std::string_view trace, std::string_view options);

// `cells` is "COLUMN=VALUE COLUMN=VALUE...".
void expect_cells(const CsvRow &row, std::string_view cells);

inline bool contains(std::string_view text, std::string_view part) {
    return text.find(part) != text.npos;
}

} // namespace wearless::test
