// SPDX-License-Identifier: GPL-2.0
// The reader of delimited text, in each layout by turns.
#include "fuzz/read_trace.hpp"
#include "trace/text/layouts.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    using namespace wearless;
    const size_t index = size % (layouts().size() + 1);
    return test::read_trace(index < layouts().size() ? layouts()[index].name : header_format_name,
                            data, size);
}
