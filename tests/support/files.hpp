// SPDX-License-Identifier: GPL-2.0
// Files for tests: scratch directories, and the public traces where they are present.
#pragma once

#include <string>
#include <string_view>

namespace wearless::test {

// A fresh directory, removed with all that it holds.
class TempDir {
public:
    TempDir();
    ~TempDir();
    TempDir(const TempDir &) = delete;
    TempDir &operator=(const TempDir &) = delete;

    std::string path(std::string_view name) const;

    // Returns the file's path.
    std::string write(std::string_view name, std::string_view content) const;

private:
    std::string root_;
};

std::string read_file(const std::string &path);

// The path of ../shared/NAME. Skips the test, and says so, if it is absent.
std::string shared_file(std::string_view name);

} // namespace wearless::test
