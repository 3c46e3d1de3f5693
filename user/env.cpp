// SPDX-License-Identifier: GPL-2.0
// The parts of the core's userspace environment that are not inline.
#include <wearless/env.h>

void *wl_alloc(size_t bytes) { return calloc(1, bytes); }

void wl_free(void *memory) { free(memory); }
