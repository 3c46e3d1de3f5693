// SPDX-License-Identifier: GPL-2.0
// How libext2fs reads a device for us. Its own I/O manager calls fsync() as it opens one, which
// makes a mounted filesystem write its metadata early.
#pragma once

struct struct_io_manager;

namespace wearless {

// It cannot write. Its one option is "offset", in bytes.
struct_io_manager *ext4_reader();

} // namespace wearless
