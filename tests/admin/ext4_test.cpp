// SPDX-License-Identifier: GPL-2.0
// Which blocks of an ext4 are taken to be free. A mistake there drops live data.
#include <criterion/criterion.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include <fmt/format.h>

#include "support/files.hpp"
#include "support/program.hpp"
#include "system/ext4.hpp"

namespace {

using namespace wearless;

// Its last group is short, whatever the size of a block.
constexpr uint64_t image_bytes = 45 << 20;

class Image {
public:
    Image(uint64_t block_bytes, const std::string &options) : block_bytes_(block_bytes) {
        run(fmt::format("mkfs.ext4 -qF -b {} -g 2048 {} \"$0\" {}k", block_bytes, options,
                        image_bytes >> 10));
        const std::string data = directory_.write("data", std::string(70000, 'x'));
        std::string script;
        for (int file = 0; file < 150; file++)
            script += fmt::format("write {} {}\n", data, file);
        for (int file = 0; file < 150; file += 3)
            script += fmt::format("rm {}\n", file);
        run("debugfs -w -f - \"$0\"", script);
    }

    std::string run(const std::string &command, const std::string &input = {}) const {
        const test::Outcome outcome =
            test::run_command({"sh", "-c", "PATH=$PATH:/usr/sbin; " + command, path_}, input);
        cr_assert_eq(outcome.status, 0, "%s: %s", command.c_str(), outcome.err.c_str());
        return outcome.out;
    }

    // For each block, whether it is free. dumpe2fs names a cluster by its first block.
    std::vector<bool> free_by_dumpe2fs(uint64_t cluster_blocks) const {
        std::istringstream runs(run("dumpe2fs \"$0\" | awk '/^Group/ { skip = /BLOCK_UNINIT/ } "
                                    "!skip && sub(/^  Free blocks:/, \"\")' | tr , '\\n' | "
                                    "awk -F- '/[0-9]/ { print $1, $NF }'"));
        std::vector<bool> is_free(image_bytes / block_bytes_);
        for (uint64_t first = 0, last = 0; runs >> first >> last;)
            for (uint64_t block = first; block < last + cluster_blocks; block++)
                is_free.at(block) = true;
        return is_free;
    }

    // Asks in pieces that begin and end inside groups and clusters, and goes past the end.
    std::vector<bool> free_by_bitmaps() const {
        constexpr uint64_t piece = 1237 << 12;
        const Ext4 filesystem(Volume{path_, path_});
        std::vector<bool> is_free(image_bytes / block_bytes_);
        for (uint64_t start = 0; start < image_bytes + piece; start += piece)
            for (const ByteRange &range : filesystem.unallocated_ranges({start, piece}))
                for (uint64_t at = range.start; at < range.start + range.bytes; at += block_bytes_)
                    is_free.at(at / block_bytes_) = true;
        return is_free;
    }

    void clear_first_bits_of_group_0() const {
        const uint64_t bitmap =
            std::stoull(run(R"(dumpe2fs "$0" | awk '/Block bitmap at/ && !found++ { print $4 }')"));
        std::fstream(path_).seekp(std::streamoff(bitmap * block_bytes_)).put(0);
    }

private:
    uint64_t block_bytes_;
    test::TempDir directory_;
    std::string path_ = directory_.path("image");
};

void expect_agreement(uint64_t block_bytes, const std::string &options, uint64_t cluster_blocks) {
    const Image image(block_bytes, options);
    const std::vector<bool> expected = image.free_by_dumpe2fs(cluster_blocks);
    cr_expect_gt(std::ranges::count(expected, true), 800);
    cr_expect(image.free_by_bitmaps() == expected, "with %s", options.c_str());
}

} // namespace

Test(ext4, unallocated_blocks_are_those_of_dumpe2fs) {
    expect_agreement(4096, "-O metadata_csum", 1);
    expect_agreement(1024, "-O meta_bg,^resize_inode", 1);
    expect_agreement(4096, "-O ^metadata_csum,^flex_bg,^64bit,uninit_bg", 1);
    expect_agreement(1024, "-O bigalloc -C 4096", 4);
}

Test(ext4, a_bitmap_that_fails_its_checksum_frees_nothing) {
    const Image image(4096, "-O metadata_csum");
    std::vector<bool> expected = image.free_by_dumpe2fs(1);
    cr_assert_gt(std::count(expected.begin(), expected.begin() + 2048, true), 0);
    std::fill_n(expected.begin(), 2048, false);
    image.clear_first_bits_of_group_0();
    cr_expect(image.free_by_bitmaps() == expected);
}
