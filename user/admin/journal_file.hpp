// SPDX-License-Identifier: GPL-2.0
// The core's journal code, run on devices or image files without the module.
#pragma once

#include <string>

#include <wearless/journal.h>

#include "admin/descriptor.hpp"

namespace wearless {

class JournalFile {
public:
    // Opens both exclusively. Formatting needs no data device.
    JournalFile(const std::string &journal_path, const std::string &data_path, bool writable);
    ~JournalFile() { wl_journal_destroy(&journal_); }
    JournalFile(const JournalFile &) = delete;
    JournalFile &operator=(const JournalFile &) = delete;

    // Unless forced, refuses a device that holds anything that libblkid or we know.
    void format(bool force);

    // Whether a cache left it open. Throws if the device holds no journal.
    bool needs_recovery();

    wl_recovery recover(wl_recovery_mode mode);

    uint64_t log_bytes() const { return journal_.super.log_blocks * WL_BLOCK_BYTES; }

private:
    static int transfer(void *context, wl_device device, bool write, u64 sector, void *data,
                        u32 sectors);
    static int flush(void *context, wl_device device);
    void remove_signatures(bool force);

    std::string path_;
    Descriptor devices_[WL_DEVICES];
    wl_journal journal_{};
};

} // namespace wearless
