// SPDX-License-Identifier: GPL-2.0
#include "system/ext4_reader.hpp"

#include <cerrno>
#include <charconv>
#include <ext2fs/ext2fs.h>
#include <fcntl.h>
#include <new>
#include <string_view>

#include "system/descriptor.hpp"

namespace wearless {
namespace {

struct Channel : struct_io_channel {
    Descriptor file;
    off_t offset = 0;
};

Channel &channel_of(io_channel channel) { return *static_cast<Channel *>(channel); }

errcode_t open_channel(const char *path, int /*flags*/, io_channel *opened) {
    Descriptor file(open(path, O_RDONLY | O_CLOEXEC));
    if (!file)
        return errno;
    *opened = new (std::nothrow) Channel{{.magic = EXT2_ET_MAGIC_IO_CHANNEL,
                                          .manager = ext4_reader(),
                                          .block_size = EXT2_MIN_BLOCK_SIZE,
                                          .refcount = 1},
                                         std::move(file)};
    return *opened ? 0 : EXT2_ET_NO_MEMORY;
}

errcode_t close_channel(io_channel channel) {
    if (--channel->refcount == 0)
        delete &channel_of(channel);
    return 0;
}

errcode_t set_block_size(io_channel channel, int bytes) {
    channel->block_size = bytes;
    return 0;
}

errcode_t set_option(io_channel channel, const char *option, const char *value) {
    const std::string_view digits = value ? value : "";
    const bool is_set =
        std::string_view(option) == "offset" &&
        std::from_chars(digits.begin(), digits.end(), channel_of(channel).offset).ec == std::errc();
    return is_set ? 0 : EXT2_ET_INVALID_ARGUMENT;
}

// A negative count is one of bytes.
template <typename Block>
errcode_t read_blocks(io_channel channel, Block block, int count, void *data) {
    const Channel &self = channel_of(channel);
    const ssize_t bytes = count < 0 ? -ssize_t{count} : ssize_t{count} * self.block_size;
    const auto start = off_t(uint64_t(self.offset) + uint64_t{block} * self.block_size);
    const ssize_t done = pread(self.file.get(), data, bytes, start);
    if (done < 0)
        return errno;
    return done == bytes ? 0 : EXT2_ET_SHORT_READ;
}

errcode_t refuse_write(io_channel /*channel*/, unsigned long /*block*/, int /*count*/,
                       const void * /*data*/) {
    return EXT2_ET_RO_FILSYS;
}

} // namespace

io_manager ext4_reader() {
    static struct_io_manager manager{.magic = EXT2_ET_MAGIC_IO_MANAGER,
                                     .name = "wearless",
                                     .open = open_channel,
                                     .close = close_channel,
                                     .set_blksize = set_block_size,
                                     .read_blk = read_blocks,
                                     .write_blk = refuse_write,
                                     .flush = [](io_channel) -> errcode_t { return 0; },
                                     .set_option = set_option,
                                     .read_blk64 = read_blocks};
    return &manager;
}

} // namespace wearless
