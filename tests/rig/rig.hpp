// SPDX-License-Identifier: GPL-2.0
// The real engine on threads, above simulated disks that delay, reorder, fail and tear.
#pragma once

#include <memory>
#include <set>

#include "rig/images.hpp"
#include "rig/workers.hpp"

namespace wearless::rig {

// Faults planted between the engine and its disks, which the checker has to notice.
enum class Sabotage {
    none,
    skip_a_block,
    skip_flush,
    skip_fua,
    skip_journal_flush,
    stale_read,
    drop_a_live_block,
    absorb_a_zeroing,
    fuse_a_plain_flush,
    skip_a_preflush,
    hide_failed_flush,
    hide_bad_sector,
    hide_dead_device,
    larger_pages // than the journal keeps its commits apart by
};

enum class Contents { mixed, compressible, noise };

struct Setup {
    std::string policy = "lru";
    uint32_t capacity = 8;
    uint32_t spare_blocks = 8;
    wl_settings settings{};
    uint64_t seed = 1;
    uint64_t cut_odds = 0; // a power cut is sampled at one in so many disk events
    Sabotage sabotage = Sabotage::none;
    std::string_view awaited; // if set, other kinds of complaint are not kept
    uint32_t cold_memory = 0;
};

struct Cut {
    Images images;
    Time earliest; // the oldest moment whose state the disks may hold
    Time time;
    bool alone = false; // the data device has to do without recovery
};

struct Start {
    Images images;
    Bytes recovered; // what the data device holds once the journal is applied
};

struct Request {
    wl_request core{};
    Bytes data;
    size_t write = 0;
    Time began = 0;
    bool is_fused = false; // a flush that promises nothing until its FUA write has ended
    bool done = false;
};

// A flash page is programmed once between two flushes, however often it is written.
struct PageCount {
    void write(wl_range range) {
        for (uint64_t block = wl_first_block(range); block <= wl_last_block(range); block++)
            programmed += open.insert(block / WL_PAGE_BLOCKS).second;
    }
    void flush() { open.clear(); }

    uint64_t programmed = 0;
    std::set<uint64_t> open;
};

class Rig {
public:
    Rig(const Setup &setup, const Start &start);
    Rig(const Setup &setup, const Images &images) : Rig(setup, Start{images, images.data}) {}
    ~Rig();

    wl_engine *engine() const { return engine_; }
    uint64_t sectors() const { return sectors_; } // without a journal's file
    wl_status status() const;

    std::unique_ptr<Request> submit(wl_op op, wl_range range, bool fua = false,
                                    wl_manner manner = WL_FLUSHING);
    void write_contents(Contents contents) { contents_ = contents; }
    int wait(Request &request);
    int run(wl_op op, wl_range range = {}, bool fua = false) {
        return wait(*submit(op, range, fua));
    }

    // One request with PREFLUSH and FUA, in two halves as device-mapper sends it. As in older
    // kernels, the write is sent even if the flush has failed. Returns the write's error.
    int commit(wl_range range);
    std::unique_ptr<Request> submit_fused_flush();

    // Finds these whole blocks dead, and drops them. `between` runs between the two calls.
    int drop_dead(wl_range range, const std::function<void()> &between = [] {});

    // While the disk is stalled, transfers pile up.
    void stall(bool stalled);
    void stall_reads(bool stalled); // those that begin from now on

    // One in so many operations on the device fails; 0 for none, and 1 for a dead device.
    void set_error_odds(wl_device device, uint64_t odds);
    void fail_flushes(uint64_t count); // the next ones, of either device
    void set_bad_sectors(wl_device device, std::set<uint64_t> sectors); // they take no write
    int add_journal_file();
    void advance(uint64_t milliseconds) { workers_.advance(milliseconds); }
    void settle();

    // Runs an engine call that, if it returns 0, has made all earlier writes durable.
    int make_durable(const std::function<int()> &call);
    // From here on, a cut may not go back past a commit that the engine says it has made.
    void note_commits();

    Cut cut();
    std::string check(const Cut &cut); // recovers it, and returns what is wrong
    std::optional<Start> some_cut();   // one of those sampled, for another rig to go on from
    uint64_t cuts_checked();
    std::string problem();
    uint64_t errors_injected();
    uint64_t sectors_written(); // home, by write-back and streams
    // Pages are not bound where a page's blocks cannot wait for each other: in a tiny cache that
    // evicts, or in one that writes through.
    std::string check_never_worse(bool bounds_pages = true);
    std::string notices();
    uint64_t transfers();
    uint64_t pages_programmed();

private:
    struct Transfer {
        wl_range range;
        bool write;
        bool fua;
        wl_job *job = nullptr; // or else
        Request *passed = nullptr;
        std::vector<wl_piece> pieces;
        Disk::Ticket ticket;
    };

    static const wl_backend backend;
    static Rig &of(void *context) { return *static_cast<Rig *>(context); }
    static int blocking_transfer(void *context, wl_device device, bool write, u64 sector,
                                 void *data, u32 sectors);
    static int blocking_flush(void *context, wl_device device);

    static std::unique_ptr<Request> make_request(wl_op op, wl_range range, bool fua,
                                                 wl_manner manner);
    void start(Request &request, std::optional<Time> preflush = {});
    void drop_unknown_to_checker(wl_range range);
    bool sabotaged_now(Sabotage kind);
    void complete(Request &request);
    void begin(Transfer transfer);
    int end(Transfer &transfer);
    void run_disk();
    bool inject_error(wl_device device);
    bool finish_write(wl_device device, Disk::Ticket write, bool fua); // whether it seems good
    void note_failure(wl_device device);
    bool sabotaged(Sabotage kind);
    void disk_changed();
    void cut_locked(Cut &cut);
    std::string check_locked(const Cut &cut);
    void report(const std::string &problem);

    const Setup setup_;
    const uint64_t sectors_;
    const wl_extent file_;
    Contents contents_ = Contents::mixed;
    wl_engine *engine_ = nullptr;
    Workers workers_;
    std::thread disk_thread_;

    std::mutex mutex_; // for all below
    std::condition_variable disk_wanted_;
    std::condition_variable request_done_;
    Random random_;
    Disk disks_[WL_DEVICES];
    History history_;
    std::vector<Transfer> in_flight_;
    std::vector<Transfer> stalled_reads_;
    Cut sample_;
    Images recovered_;
    std::optional<OfflineJournal> recovery_;
    std::optional<Start> kept_;
    uint64_t cuts_checked_ = 0;
    bool journal_failed_ = false;
    std::string problem_;
    uint64_t error_odds_[WL_DEVICES] = {};
    std::set<uint64_t> bad_sectors_[WL_DEVICES];
    uint64_t flushes_to_fail_ = 0;
    std::string notices_;
    uint64_t sectors_asked_ = 0;
    uint64_t sectors_on_flash_ = 0; // of both devices, whatever for
    PageCount pages_asked_;
    PageCount pages_on_flash_[WL_DEVICES];
    uint64_t errors_injected_ = 0;
    uint64_t sectors_written_ = 0;
    uint64_t transfers_ = 0;
    Time committed_ = 0;
    bool disk_busy_ = false;
    bool stalled_ = false;
    bool stalls_reads_ = false;
    bool stopping_ = false;
};

} // namespace wearless::rig
