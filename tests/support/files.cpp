// SPDX-License-Identifier: GPL-2.0
#include "support/files.hpp"

#include <filesystem>
#include <fstream>
#include <sstream>

#include <criterion/criterion.h>

namespace wearless::test {

TempDir::TempDir() : root_(std::filesystem::temp_directory_path() / "wearless-test-XXXXXX") {
    cr_assert_not_null(mkdtemp(root_.data()), "cannot create %s", root_.c_str());
}

TempDir::~TempDir() {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
}

std::string TempDir::path(std::string_view name) const { return root_ + "/" + std::string(name); }

std::string TempDir::write(std::string_view name, std::string_view content) const {
    std::ofstream file(path(name), std::ios::binary);
    cr_assert((file << content).flush().good(), "cannot write %s", path(name).c_str());
    return path(name);
}

std::string read_file(const std::string &path) {
    const std::ifstream file(path, std::ios::binary);
    cr_assert(file.good(), "cannot read %s", path.c_str());
    std::ostringstream content;
    content << file.rdbuf();
    return content.str();
}

std::string shared_file(std::string_view name) {
    std::string path = "../shared/" + std::string(name);
    if (!std::filesystem::exists(path)) {
        cr_log_warn("skipped %s: %s is absent", criterion_current_test->name, path.c_str());
        cr_skip_test();
    }
    return path;
}

} // namespace wearless::test
