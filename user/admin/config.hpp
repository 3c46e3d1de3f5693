// SPDX-License-Identifier: GPL-2.0
// NAME.conf: the arguments of `attach`, kept for the next boot. docs/boot.md has the format.
#pragma once

#include <filesystem>

#include "commands/admin_arguments.hpp"

namespace wearless {

// The cache's name is the file's. Errors name the file and the line.
AttachArguments read_config(const std::filesystem::path &path);

std::string format_config(const AttachArguments &arguments);

// Returns once the file is safe on its disk.
void write_config(const std::filesystem::path &path, const AttachArguments &arguments);

} // namespace wearless
