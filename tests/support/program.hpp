// SPDX-License-Identifier: GPL-2.0
// Runs the program as a user would.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace wearless::test {

struct Outcome {
    int status; // 128 + the signal, if one ended it
    std::string out;
    std::string err;
};

// Runs a command found on the path, with `input` on its standard input.
Outcome run_command(const std::vector<std::string> &command, std::string_view input = {});

// The same for the program at $WEARLESS, or else build/wearless.
Outcome run_wearless(std::vector<std::string> arguments, std::string_view input = {});

// Asserts this status, no output, and one line of error that contains `cause`.
void expect_failure(const Outcome &outcome, int status, std::string_view cause);

// The rows of a CSV file with a header, each by column name.
using CsvRow = std::map<std::string, std::string>;
std::vector<CsvRow> parse_csv(std::string_view text);

} // namespace wearless::test
