// SPDX-License-Identifier: GPL-2.0
// Shorthand for declaring commands and their options.
#pragma once

#include <CLI/App.hpp>

namespace wearless {

// Adds a subcommand, and returns it with the arguments that it will run with.
template <typename Arguments>
std::pair<CLI::App &, Arguments &> add_command(CLI::App &app, const char *name, const char *help,
                                               void (*run)(const Arguments &)) {
    const auto arguments = std::make_shared<Arguments>();
    CLI::App &command = *app.add_subcommand(name, help);
    command.callback([=] { run(*arguments); });
    return {command, *arguments};
}

inline CLI::Option *add_text(CLI::App &command, const char *name, const char *kind,
                             std::string &value, const std::string &help) {
    return command.add_option(name, value, help)->type_name(kind)->capture_default_str();
}

inline void add_choice(CLI::App &command, const char *name, std::string &value,
                       const std::vector<std::string> &choices, const char *help) {
    add_text(command, name, "", value, help)->check(CLI::IsMember(choices));
}

} // namespace wearless
