// SPDX-License-Identifier: GPL-2.0
// An ext2, ext3 or ext4, read through libext2fs. Its own journal is not replayed. Reads go through
// the device's page cache, so on the device that it is mounted from they see what ext4 has in RAM.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "system/volume.hpp"

struct struct_ext2_filsys;

namespace wearless {

struct ByteRange {
    uint64_t start;
    uint64_t bytes;
};

class Ext4 {
public:
    static bool is_on(const Volume &volume);

    // Each throws if the filesystem cannot be read.
    explicit Ext4(const Volume &volume);
    bool has_file(const std::string &path) const;

    // Where each regular file that has all of these FS_*_FL `flags` lies on the volume. Looking
    // beyond the top directory reads every inode that is in use.
    std::vector<std::vector<ByteRange>> files_with_flags(uint32_t flags, bool top_only) const;

    struct Journal {
        std::vector<ByteRange> ranges; // in the journal's order; none if it is absent or external
        uint64_t block_bytes;
        bool has_fast_commits;
        bool has_checksums;
    };
    Journal journal() const;

    // What the block bitmaps show as free in `range`. It leaves out a group whose bitmap was never
    // initialised, or fails its checksum, as one does that has changed since this was opened.
    std::vector<ByteRange> unallocated_ranges(ByteRange range) const;

private:
    void check(long error) const;
    std::vector<uint32_t> inodes_at_top() const;
    std::vector<uint32_t> inodes_with_flags(uint32_t flags) const;
    std::vector<ByteRange> ranges_of(uint32_t inode) const;
    std::vector<char> block_bitmap(uint32_t group) const;

    std::string name_;
    std::unique_ptr<struct_ext2_filsys, void (*)(struct_ext2_filsys *)> filesystem_;
};

} // namespace wearless
