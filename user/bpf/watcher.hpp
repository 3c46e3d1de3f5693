// SPDX-License-Identifier: GPL-2.0
// The probe behind `top`. It is not pinned, and ends with this object.
#pragma once

#include <map>
#include <memory>
#include <sys/types.h>

#include "bpf/events.h"

struct top_bpf;

namespace wearless {

class Watcher {
public:
    explicit Watcher(dev_t cache);

    // Each counts from the watcher's start.
    ::activity activity() const;
    std::map<uint32_t, writer> writers() const; // by process id

private:
    std::shared_ptr<top_bpf> probe_;
};

} // namespace wearless
