// SPDX-License-Identifier: GPL-2.0
#include "bpf/watcher.hpp"

#include <bpf/bpf.h>

#include "bpf/loading.hpp"
#include "top.skel.h"

namespace wearless {

Watcher::Watcher(dev_t cache) : probe_(start_probe<top_bpf>(cache)) {}

activity Watcher::activity() const { return probe_->bss->activity; }

std::map<uint32_t, writer> Watcher::writers() const {
    const int map = bpf_map__fd(probe_->maps.writers);
    std::map<uint32_t, writer> found;
    uint32_t process = 0;
    // A key that was evicted meanwhile starts the walk again, so it stops at a repeat.
    for (const uint32_t *last = nullptr;
         bpf_map_get_next_key(map, last, &process) == 0 && !found.contains(process);
         last = &process)
        bpf_map_lookup_elem(map, &process, &found[process]);
    return found;
}

} // namespace wearless
