// SPDX-License-Identifier: GPL-2.0
// Each function adds subcommands whose callbacks do the work, or throw wearless::Error.
#pragma once

namespace CLI {
class App;
}

namespace wearless {

void add_trace_commands(CLI::App &app);
void add_admin_commands(CLI::App &app);

} // namespace wearless
