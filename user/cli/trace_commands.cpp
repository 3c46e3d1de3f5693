// SPDX-License-Identifier: GPL-2.0
// The options of the commands that work on traces.
#include <CLI/App.hpp>
#include <fmt/core.h>
#include <wearless/policy.h>

#include "cli/commands.hpp"

namespace wearless {

void add_trace_commands(CLI::App &app) {
    app.add_subcommand("policies", "List the policies and their parameters")->callback([] {
        for (u32 index = 0; const wl_policy_type *type = wl_policy_at(index); index++)
            fmt::print("{:<10} {}\n", type->name, type->summary);
    });
}

} // namespace wearless
