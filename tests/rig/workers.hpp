// SPDX-License-Identifier: GPL-2.0
// The engine's workers as threads, on a clock that moves only when it is told to.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include <wearless/engine.h>

namespace wearless::rig {

class Workers {
public:
    ~Workers() { stop(); }

    void start(wl_engine *engine);
    void stop();
    void wake(wl_worker worker, uint32_t delay_ms);
    uint64_t now_ms() const { return now_ms_; }
    void advance(uint64_t milliseconds);
    bool idle();

private:
    struct Worker {
        std::thread thread;
        std::condition_variable changed;
        bool wanted = false;
        bool running = false;
        uint64_t alarm_ms = 0;
    };

    void run(wl_engine *engine, wl_worker which);

    std::mutex mutex_;
    Worker workers_[WL_WORKERS];
    std::atomic<uint64_t> now_ms_{1'000'000};
    bool stopping_ = false;
};

} // namespace wearless::rig
