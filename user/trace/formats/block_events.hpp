// SPDX-License-Identifier: GPL-2.0
// What blktrace and blkparse share. They log each request several times on its way down, and we
// want it once: as it was queued (Q), or in a trace without those, as it was dispatched (D).
#pragma once

#include <deque>

#include "trace/reader.hpp"

namespace wearless {

class BlockEventReader : public Reader {
public:
    bool next(Request &request) final;

protected:
    struct Event {
        Request request; // a length of 0 means no data
        bool queued = false;
    };

    explicit BlockEventReader(ReadContext &context);

    // The next Q or D event. False at the end.
    virtual bool next_event(Event &event) = 0;

    ReadContext &context_;

private:
    bool next_request(Event &event);
    void choose_kind();

    enum class Kind { undecided, queued, dispatched } kind_ = Kind::undecided;
    std::deque<Request> held_; // read while undecided
};

} // namespace wearless
