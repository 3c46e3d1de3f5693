// SPDX-License-Identifier: GPL-2.0
#include "system/ext4.hpp"

#include <algorithm>
#include <ext2fs/ext2fs.h>

#include <wearless/block.h>

#include "base/error.hpp"
#include "system/ext4_reader.hpp"
#include "system/paths.hpp"

namespace wearless {
namespace {

bool is_file_with_flags(const ext2_inode &inode, uint32_t flags) {
    return LINUX_S_ISREG(inode.i_mode) && inode.i_links_count && (inode.i_flags & flags) == flags;
}

} // namespace

bool Ext4::is_on(const Volume &volume) {
    ext2_super_block super{};
    return volume.transfer(false, SUPERBLOCK_OFFSET / WL_SECTOR_BYTES, &super,
                           sizeof(super) / WL_SECTOR_BYTES) == 0 &&
           le16toh(super.s_magic) == EXT2_SUPER_MAGIC;
}

Ext4::Ext4(const Volume &volume) : name_(volume.name), filesystem_(nullptr, ext2fs_free) {
    // A device that lacks writes may well have wrong checksums.
    constexpr int flags = EXT2_FLAG_64BITS | EXT2_FLAG_IGNORE_CSUM_ERRORS | EXT2_FLAG_SKIP_MMP |
                          EXT2_FLAG_SOFTSUPP_FEATURES | EXT2_FLAG_JOURNAL_DEV_OK;
    const std::string options = fmt::format("offset={}", volume.first_sector * WL_SECTOR_BYTES);
    initialize_ext2_error_table();
    ext2_filsys opened = nullptr;
    check(ext2fs_open2(system_path(volume.path).c_str(), options.c_str(), flags, 0, 0,
                       ext4_reader(), &opened));
    filesystem_.reset(opened);
}

void Ext4::check(long error) const {
    if (error)
        throw Error("cannot read the filesystem on {}: {}", name_, error_message(error));
}

bool Ext4::has_file(const std::string &path) const {
    ext2_ino_t inode = 0;
    return ext2fs_namei(filesystem_.get(), EXT2_ROOT_INO, EXT2_ROOT_INO, path.c_str(), &inode) == 0;
}

std::vector<uint32_t> Ext4::inodes_at_top() const {
    std::vector<uint32_t> inodes;
    const auto collect = [](ext2_dir_entry *entry, int, int, char *, void *found) {
        static_cast<std::vector<uint32_t> *>(found)->push_back(entry->inode);
        return 0;
    };
    check(ext2fs_dir_iterate(filesystem_.get(), EXT2_ROOT_INO, 0, nullptr, collect, &inodes));
    return inodes;
}

std::vector<uint32_t> Ext4::inodes_with_flags(uint32_t flags) const {
    constexpr int blocks_at_once = 256;
    ext2_inode_scan opened = nullptr;
    check(ext2fs_open_inode_scan(filesystem_.get(), blocks_at_once, &opened));
    const std::unique_ptr<ext2_struct_inode_scan, void (*)(ext2_inode_scan)> scan(
        opened, ext2fs_close_inode_scan);
    std::vector<uint32_t> inodes;
    for (;;) {
        ext2_ino_t number = 0;
        ext2_inode inode{};
        check(ext2fs_get_next_inode(scan.get(), &number, &inode));
        if (!number)
            return inodes;
        if (is_file_with_flags(inode, flags))
            inodes.push_back(number);
    }
}

std::vector<ByteRange> Ext4::ranges_of(uint32_t inode) const {
    ext2_extent_handle_t opened = nullptr;
    if (ext2fs_extent_open(filesystem_.get(), inode, &opened) != 0)
        return {};
    const std::unique_ptr<ext2_extent_handle, void (*)(ext2_extent_handle_t)> handle(
        opened, ext2fs_extent_free);
    const uint64_t block_bytes = filesystem_->blocksize;
    std::vector<ByteRange> ranges;
    ext2fs_extent extent{};
    for (int step = EXT2_EXTENT_ROOT; ext2fs_extent_get(handle.get(), step, &extent) == 0;
         step = EXT2_EXTENT_NEXT_LEAF)
        if (extent.e_flags & EXT2_EXTENT_FLAGS_LEAF)
            ranges.push_back({extent.e_pblk * block_bytes, extent.e_len * block_bytes});
    return ranges;
}

Ext4::Journal Ext4::journal() const {
    ext2_super_block *super = filesystem_->super;
    const bool is_internal = ext2fs_has_feature_journal(super) && super->s_journal_inum;
    return {is_internal ? ranges_of(super->s_journal_inum) : std::vector<ByteRange>(),
            filesystem_->blocksize, ext2fs_has_feature_fast_commit(super) != 0,
            ext2fs_has_feature_metadata_csum(super) != 0};
}

// Empty if it cannot be trusted.
std::vector<char> Ext4::block_bitmap(uint32_t group) const {
    ext2_filsys filesystem = filesystem_.get();
    if (ext2fs_bg_flags_test(filesystem, group, EXT2_BG_BLOCK_UNINIT) ||
        !ext2fs_group_desc_csum_verify(filesystem, group))
        return {};
    std::vector<char> bitmap(filesystem->blocksize);
    check(io_channel_read_blk64(filesystem->io, ext2fs_block_bitmap_loc(filesystem, group), 1,
                                bitmap.data()));
    const int bytes = int(EXT2_CLUSTERS_PER_GROUP(filesystem->super) / 8);
    if (!ext2fs_block_bitmap_csum_verify(filesystem, group, bitmap.data(), bytes))
        return {};
    return bitmap;
}

std::vector<ByteRange> Ext4::unallocated_ranges(ByteRange range) const {
    ext2_filsys filesystem = filesystem_.get();
    const uint64_t block_bytes = filesystem->blocksize;
    const uint64_t end = std::min<uint64_t>((range.start + range.bytes) / block_bytes,
                                            ext2fs_blocks_count(filesystem->super));
    uint64_t block = std::max<uint64_t>((range.start + block_bytes - 1) / block_bytes,
                                        filesystem->super->s_first_data_block);
    std::vector<ByteRange> ranges;
    while (block < end) {
        const dgrp_t group = ext2fs_group_of_blk2(filesystem, block);
        const uint64_t first = ext2fs_group_first_block2(filesystem, group);
        const uint64_t stop =
            std::min<uint64_t>(end, first + filesystem->super->s_blocks_per_group);
        const std::vector<char> bitmap = block_bitmap(group);
        for (; !bitmap.empty() && block < stop; block++) {
            if (ext2fs_test_bit64(EXT2FS_B2C(filesystem, block - first), bitmap.data()))
                continue;
            if (ranges.empty() || ranges.back().start + ranges.back().bytes != block * block_bytes)
                ranges.push_back({block * block_bytes, 0});
            ranges.back().bytes += block_bytes;
        }
        block = stop;
    }
    return ranges;
}

std::vector<std::vector<ByteRange>> Ext4::files_with_flags(uint32_t flags, bool top_only) const {
    std::vector<std::vector<ByteRange>> files;
    if (ext2fs_has_feature_journal_dev(filesystem_->super))
        return files;
    for (const uint32_t number : top_only ? inodes_at_top() : inodes_with_flags(flags)) {
        ext2_inode inode{};
        if (ext2fs_read_inode(filesystem_.get(), number, &inode) == 0 &&
            is_file_with_flags(inode, flags))
            files.push_back(ranges_of(number));
    }
    return files;
}

} // namespace wearless
