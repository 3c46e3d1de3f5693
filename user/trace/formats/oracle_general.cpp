// SPDX-License-Identifier: GPL-2.0
// libCacheSim's oracleGeneral: u32 seconds, u64 id, u32 size, i64 index of the next access.
// Ids are objects, so each record is one read of one block.
#include "base/units.hpp"
#include "trace/reader.hpp"

namespace wearless {
namespace {

constexpr size_t record_bytes = 24;

class OracleReader final : public Reader {
public:
    explicit OracleReader(ReadContext &context) : input_(context.input) {
        context.info.by_block = context.info.timed = true;
    }

    bool next(Request &request) override {
        const char *record = input_.take_record(record_bytes);
        if (!record)
            return false;
        seconds_ = load<uint32_t>(record);
        request.time = seconds_ * second;
        request.offset = load<uint64_t>(record + 4);
        request.length = 1;
        return true;
    }

    size_t next_alike(std::span<uint64_t> offsets) override {
        const std::string_view ahead = input_.peek(0);
        const size_t most = std::min(offsets.size(), ahead.size() / record_bytes);
        const char *record = ahead.data();
        size_t count = 0;
        for (; count < most && load<uint32_t>(record) == seconds_; record += record_bytes)
            offsets[count++] = load<uint64_t>(record + 4);
        input_.skip(count * record_bytes);
        return count;
    }

    std::string place() const override { return input_.place(record_bytes); }

private:
    Input &input_;
    uint32_t seconds_ = 0;
};

// There is no magic number, but few values make sense as the index of a request.
bool recognises(const Head &start) {
    constexpr size_t records_examined = 2048;
    std::string_view head = start.bytes().substr(0, records_examined * record_bytes);
    bool any_size = false;
    for (; head.size() >= record_bytes; head.remove_prefix(record_bytes)) {
        const auto next_access = load<int64_t>(head.data() + 16);
        if (next_access < -2 || (next_access > 1LL << 40 && next_access != INT64_MAX))
            return false;
        any_size |= load<uint32_t>(head.data() + 12) != 0;
    }
    return any_size;
}

} // namespace

extern const Format oracle_general_format{"oracleGeneral", recognises, open_as<OracleReader>};

} // namespace wearless
