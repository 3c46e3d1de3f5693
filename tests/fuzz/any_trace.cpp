// SPDX-License-Identifier: GPL-2.0
// Detection, decompression and UTF-16, and whichever reader they lead to.
#include "fuzz/read_trace.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return wearless::test::read_trace("", data, size);
}
