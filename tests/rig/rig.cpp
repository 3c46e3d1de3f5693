// SPDX-License-Identifier: GPL-2.0
#include "rig/rig.hpp"

#include <fmt/core.h>
#include <utility>

#include "host/env.hpp"

namespace wearless::rig {
namespace {

using Lock = std::unique_lock<std::mutex>;

// Unique across rigs, because one may start from the images of another.
std::atomic<Version> last_version{0};

Version next_version(Contents contents) {
    for (;;)
        if (const Version version = ++last_version;
            contents == Contents::mixed || is_noise(version) == (contents == Contents::noise))
            return version;
}

Request &request_of(wl_request *core) { return *reinterpret_cast<Request *>(core); }

size_t bytes_in(wl_range range) { return (range.end - range.start) * WL_SECTOR_BYTES; }

Bytes gather(const std::vector<wl_piece> &pieces) {
    Bytes data;
    for (const wl_piece &piece : pieces)
        data.insert(data.end(), piece.data, piece.data + piece.sectors * WL_SECTOR_BYTES);
    return data;
}

void copy(void *, wl_request *core, const wl_piece *pieces, u32 count) {
    for (const wl_piece &piece : std::span(pieces, count)) {
        uint8_t *own =
            &request_of(core).data.at((piece.sector - core->range.start) * WL_SECTOR_BYTES);
        const bool write = core->op == WL_OP_WRITE;
        memcpy(write ? piece.data : own, write ? own : piece.data, piece.sectors * WL_SECTOR_BYTES);
    }
}

} // namespace

const wl_backend Rig::backend = {
    .copy = copy,
    .complete = [](void *context, wl_request *core) { of(context).complete(request_of(core)); },
    .submit =
        [](void *context, const wl_io *ios, u32 count) {
            for (const wl_io &io : std::span(ios, count)) {
                Transfer transfer{{}, io.write, io.fua, io.first};
                for (const wl_job *job = io.first; job;)
                    job = wl_io_piece(of(context).engine_, job, &transfer.pieces.emplace_back());
                of(context).begin(std::move(transfer));
            }
        },
    .pass =
        [](void *context, wl_request *core) {
            Request &request = request_of(core);
            const wl_range range = wl_rest_of(core);
            const wl_piece rest{range.start,
                                &request.data[bytes_in({core->range.start, range.start})],
                                static_cast<u32>(range.end - range.start)};
            of(context).begin({{}, core->op != WL_OP_READ, core->fua, nullptr, &request, {rest}});
        },
    .wake = [](void *context, wl_worker worker,
               u32 delay_ms) { of(context).workers_.wake(worker, delay_ms); },
    .now_ms = [](void *context) { return of(context).workers_.now_ms(); },
    .wrote = [](void *, u64, u32, wl_cause) {},
    .notice =
        [](void *context, const char *event, const char *) {
            const Lock lock(of(context).mutex_);
            of(context).notices_.append(event).append("\n");
        },
};

Rig::Rig(const Setup &setup, const Start &start)
    : setup_(setup), sectors_(start.images.own_sectors()), file_(start.images.file),
      random_(setup.seed), disks_{Disk(start.images.data), Disk(start.images.journal)},
      history_(std::span(start.recovered).first(bytes_in({0, sectors_}))) {
    start.images.let_pages_tear(disks_,
                                WL_PAGE_BLOCKS << 2 * (setup.sabotage == Sabotage::larger_pages));
    wl_engine_config config{{}, setup.settings, setup.capacity, setup.spare_blocks};
    config.read_cost = WL_DEFAULT_READ_COST;
    config.write_cost = WL_DEFAULT_WRITE_COST;
    config.cold_memory = setup.cold_memory;
    config.backend = &backend;
    config.disks = {
        this, blocking_transfer, blocking_flush, {disks_[0].sectors(), disks_[1].sectors()}};
    char message[WL_ERROR_TEXT];
    if (!wl_policy_parse(setup.policy.c_str(), &config.policy, message))
        throw std::invalid_argument(message);
    engine_ = wl_engine_create(&config);
    if (!engine_)
        throw std::bad_alloc();
    workers_.start(engine_);
    disk_thread_ = std::thread([this] { run_disk(); });
    const bool failed = wl_engine_resume(engine_) != 0 || (file_.blocks && add_journal_file() != 0);
    const std::string reason = status().error;
    const Lock lock(mutex_);
    if (failed)
        report("resume failed: " + reason);
    sectors_on_flash_ = 0; // a recovery pays for an earlier life
    std::ranges::fill(pages_on_flash_, PageCount{});
}

int Rig::add_journal_file() {
    // In two pieces, with a gap between them.
    const wl_extent pieces[] = {{file_.block, 23}, {file_.block + 24, file_.blocks - 24}};
    return wl_engine_add_journal(engine_, pieces, 2);
}

Rig::~Rig() {
    wl_engine_suspend(engine_);
    wl_engine_stop(engine_);
    workers_.stop();
    {
        const Lock lock(mutex_);
        stopping_ = true;
    }
    disk_wanted_.notify_one();
    disk_thread_.join();
    wl_engine_destroy(engine_);
}

wl_status Rig::status() const {
    wl_status status;
    wl_engine_status(engine_, &status);
    return status;
}

std::unique_ptr<Request> Rig::make_request(wl_op op, wl_range range, bool fua, wl_manner manner) {
    auto request = std::make_unique<Request>();
    request->core.range = range;
    request->core.op = op;
    request->core.fua = fua;
    request->core.manner = manner;
    request->data.resize(bytes_in(range));
    return request;
}

void Rig::start(Request &request, std::optional<Time> preflush) {
    wl_request &core = request.core;
    const wl_range range = core.range;
    const Version version = core.op == WL_OP_WRITE ? next_version(contents_) : 0;
    for (uint64_t sector = range.start; version && sector < range.end; sector++)
        fill_sector(&request.data[bytes_in({range.start, sector})], sector, version);
    Lock lock(mutex_);
    request.began = history_.tick();
    if (core.op == WL_OP_WRITE || core.op == WL_OP_DISCARD)
        request.write = history_.begin_write({range.start, std::min(range.end, sectors_)}, version);
    if (core.manner == WL_NEEDS_PREFLUSH)
        preflush = request.began;
    // The commit setting gives up what is flushed, and a failed commit its order too.
    if (preflush && !setup_.settings.commit_ms)
        history_.order_after(request.write, *preflush);
    if (core.manner == WL_NEEDS_PREFLUSH && sabotaged(Sabotage::skip_a_preflush))
        core.manner = WL_FLUSHING;
    if (core.op == WL_OP_FLUSH && sabotaged(Sabotage::fuse_a_plain_flush))
        core.manner = WL_FUA_FOLLOWS;
    if (core.op == WL_OP_WRITE) {
        sectors_asked_ += range.end - range.start;
        pages_asked_.write(range);
    }
    if (core.op == WL_OP_FLUSH || core.fua || core.manner == WL_TRUSTING)
        pages_asked_.flush();
    const bool absorbed = core.op == WL_OP_DISCARD && sabotaged(Sabotage::absorb_a_zeroing);
    lock.unlock();
    if (!absorbed)
        return wl_engine_submit(engine_, &core);
    drop_unknown_to_checker(range);
    complete(request);
}

std::unique_ptr<Request> Rig::submit(wl_op op, wl_range range, bool fua, wl_manner manner) {
    auto request = make_request(op, range, fua, manner);
    start(*request);
    return request;
}

std::unique_ptr<Request> Rig::submit_fused_flush() {
    auto flush = make_request(WL_OP_FLUSH, {}, true, WL_FUA_FOLLOWS);
    flush->is_fused = true;
    start(*flush);
    return flush;
}

int Rig::commit(wl_range range) {
    const auto flush = submit_fused_flush();
    const bool flushed = wait(*flush) == 0;
    const auto write = make_request(WL_OP_WRITE, range, true, WL_FLUSHING);
    start(*write, flushed ? std::optional(flush->began) : std::nullopt);
    const int error = wait(*write);
    // Under the commit setting the history does not tie the write to its flush.
    if (flushed && !error && setup_.settings.commit_ms) {
        const Lock lock(mutex_);
        history_.flush_succeeded(flush->began);
    }
    return error;
}

void Rig::drop_unknown_to_checker(wl_range range) {
    const wl_extent extent{wl_first_block(range), wl_range_blocks(range)};
    u64 search = 0;
    u32 count = 0;
    if (wl_engine_search_dead(engine_, &search, nullptr, &count) == 0)
        wl_engine_drop_dead(engine_, search, &extent, 1);
}

int Rig::drop_dead(wl_range range, const std::function<void()> &between) {
    if (sabotaged_now(Sabotage::drop_a_live_block))
        drop_unknown_to_checker({0, sectors_});
    Lock lock(mutex_);
    const size_t dead = history_.begin_search(range);
    lock.unlock();
    wl_extent listed[4];
    u32 count = std::size(listed);
    u64 search = 0;
    const int error = wl_engine_search_dead(engine_, &search, listed, &count);
    lock.lock();
    history_.end_search(dead);
    lock.unlock();
    if (error)
        return error;
    between();
    lock.lock();
    history_.begin_drop(dead);
    lock.unlock();
    const wl_extent extent{wl_first_block(range), wl_range_blocks(range)};
    return wl_engine_drop_dead(engine_, search, &extent, 1);
}

void Rig::stall(bool stalled) {
    const Lock lock(mutex_);
    stalled_ = stalled;
    disk_wanted_.notify_one();
}

void Rig::stall_reads(bool stalled) {
    const Lock lock(mutex_);
    stalls_reads_ = stalled;
    if (stalled)
        return;
    for (Transfer &read : std::exchange(stalled_reads_, {}))
        in_flight_.push_back(std::move(read));
    disk_wanted_.notify_one();
}

void Rig::complete(Request &request) {
    const Lock lock(mutex_);
    const wl_request &core = request.core;
    if (request.done)
        report("a request was completed twice");
    if (core.error && !errors_injected_)
        report("a request failed without a cause");
    if (core.op == WL_OP_WRITE || core.op == WL_OP_DISCARD)
        history_.end_write(request.write, !core.error, core.fua);
    else if (core.op == WL_OP_FLUSH && core.error)
        history_.flush_failed();
    else if (core.op == WL_OP_FLUSH && !request.is_fused)
        history_.flush_succeeded(request.began);
    else if (core.op == WL_OP_READ && !core.error)
        report(history_.check_read(core.range, request.data.data(), request.began));
    request.done = true;
    request_done_.notify_all();
    // Just after an acknowledgement is the hardest time to lose power.
    if (core.op == WL_OP_FLUSH || core.fua)
        disk_changed();
}

int Rig::wait(Request &request) {
    Lock lock(mutex_);
    if (!request_done_.wait_for(lock, std::chrono::minutes(2), [&] { return request.done; })) {
        fmt::print(stderr, "seed {}: a request hangs (op {}, stage {})\n", setup_.seed,
                   int{request.core.op}, int{request.core.stage});
        std::abort();
    }
    return request.core.error;
}

void Rig::begin(Transfer transfer) {
    const Lock lock(mutex_);
    transfer.range = {transfer.pieces[0].sector, transfer.pieces[0].sector};
    for (const wl_piece &piece : transfer.pieces) {
        if (piece.sector != transfer.range.end)
            report("a transfer has a gap");
        transfer.range.end += piece.sectors;
    }
    if (transfer.write) {
        for (const Transfer &other : in_flight_)
            if (other.write && (other.job || transfer.job) &&
                other.range.start < transfer.range.end && transfer.range.start < other.range.end)
                report("two writes of one sector were in flight together");
        transfer.ticket = disks_[0].begin_write(transfer.range.start, gather(transfer.pieces));
        if (transfer.passed)
            transfer.ticket->owner = transfer.passed->write;
        disk_changed();
    }
    transfers_++;
    (stalls_reads_ && !transfer.write ? stalled_reads_ : in_flight_).push_back(std::move(transfer));
    disk_wanted_.notify_one();
}

int Rig::end(Transfer &transfer) {
    Disk &disk = disks_[WL_DATA_DEVICE];
    if (!transfer.write) {
        const bool failed = inject_error(WL_DATA_DEVICE);
        for (const wl_piece &piece : transfer.pieces)
            if (failed)
                memset(piece.data, 0xee, piece.sectors * WL_SECTOR_BYTES);
            else if (!sabotaged(Sabotage::stale_read))
                disk.read(piece.sector, piece.data, piece.sectors);
        return failed ? -EIO : 0;
    }
    if (gather(transfer.pieces) != transfer.ticket->data)
        report("a buffer changed while it was being written");
    if (sabotaged(Sabotage::skip_a_block))
        std::fill_n(transfer.ticket->holes.begin(), transfer.pieces[0].sectors, true);
    if (!transfer.passed || transfer.passed->core.op == WL_OP_WRITE) {
        sectors_written_ += transfer.range.end - transfer.range.start;
        sectors_on_flash_ += transfer.range.end - transfer.range.start;
        pages_on_flash_[WL_DATA_DEVICE].write(transfer.range);
    }
    if (transfer.fua)
        pages_on_flash_[WL_DATA_DEVICE].flush();
    const bool fua = transfer.fua && !sabotaged(Sabotage::skip_fua);
    return finish_write(WL_DATA_DEVICE, transfer.ticket, fua) ? 0 : -EIO;
}

bool Rig::finish_write(wl_device device, Disk::Ticket write, bool fua) {
    const std::set<uint64_t> &bad = bad_sectors_[device];
    bool hit_bad = false;
    for (auto sector = bad.lower_bound(write->sector);
         sector != bad.end() && *sector < write->sector + write->holes.size(); ++sector)
        hit_bad = write->holes[*sector - write->sector] = true;
    if (hit_bad)
        note_failure(device);
    const bool failed = hit_bad || inject_error(device);
    if (failed)
        disks_[device].tear_write(write, random_);
    else
        disks_[device].end_write(write, fua);
    disk_changed();
    return !failed || sabotaged(hit_bad ? Sabotage::hide_bad_sector : Sabotage::hide_dead_device);
}

void Rig::run_disk() {
    Lock lock(mutex_);
    for (;;) {
        disk_busy_ = false;
        disk_wanted_.wait(lock, [&] { return stopping_ || (!stalled_ && !in_flight_.empty()); });
        if (stopping_)
            return;
        disk_busy_ = true;
        // Dawdling lets transfers pile up, to be ended in any order.
        if (one_in(random_, 16)) {
            lock.unlock();
            std::this_thread::sleep_for(std::chrono::microseconds(20));
            lock.lock();
        }
        std::swap(in_flight_[random_() % in_flight_.size()], in_flight_.back());
        Transfer transfer = std::move(in_flight_.back());
        in_flight_.pop_back();
        const int error = end(transfer);
        lock.unlock();
        if (const InterruptContext interrupt; transfer.job)
            wl_engine_io_done(engine_, transfer.job, error);
        else
            wl_engine_passed(engine_, &transfer.passed->core, error);
        lock.lock();
    }
}

int Rig::blocking_transfer(void *context, wl_device device, bool write, u64 sector, void *data,
                           u32 sectors) {
    Rig &rig = of(context);
    const Lock lock(rig.mutex_);
    Disk &disk = rig.disks_[device];
    auto *bytes = static_cast<uint8_t *>(data);
    if (!write) {
        disk.read(sector, bytes, sectors);
        return rig.inject_error(device) ? -EIO : 0;
    }
    rig.sectors_on_flash_ += sectors;
    rig.pages_on_flash_[device].write({sector, sector + sectors});
    const auto ticket = disk.begin_write(sector, {bytes, bytes + sectors * WL_SECTOR_BYTES});
    return rig.finish_write(device, ticket, false) ? 0 : -EIO;
}

int Rig::blocking_flush(void *context, wl_device device) {
    Rig &rig = of(context);
    const Lock lock(rig.mutex_);
    rig.pages_on_flash_[device].flush();
    const bool planned = rig.flushes_to_fail_ != 0;
    if (planned) {
        rig.flushes_to_fail_--;
        rig.note_failure(device);
    }
    const bool failed = planned || rig.inject_error(device);
    if (failed) {
        // Two partitions of one card share its cache.
        for (Disk &disk : rig.disks_)
            for (const size_t write : disk.drop_cache(rig.random_))
                rig.history_.drop(write);
    } else if (!rig.sabotaged(device == WL_DATA_DEVICE ? Sabotage::skip_flush
                                                       : Sabotage::skip_journal_flush)) {
        rig.disks_[device].flush();
    }
    rig.disk_changed();
    return failed && !rig.sabotaged(Sabotage::hide_failed_flush) ? -EIO : 0;
}

void Rig::note_failure(wl_device device) {
    errors_injected_++;
    journal_failed_ |= device == WL_JOURNAL_DEVICE;
}

bool Rig::inject_error(wl_device device) {
    const bool failed = one_in(random_, error_odds_[device]);
    if (failed)
        note_failure(device);
    return failed;
}

bool Rig::sabotaged(Sabotage kind) { return setup_.sabotage == kind && one_in(random_, 8); }

bool Rig::sabotaged_now(Sabotage kind) {
    const Lock lock(mutex_);
    return sabotaged(kind);
}

void Rig::disk_changed() {
    if (!one_in(random_, setup_.cut_odds))
        return;
    cut_locked(sample_);
    report(check_locked(sample_));
    if (one_in(random_, ++cuts_checked_) && !journal_failed_)
        kept_ = {sample_.images, recovered_.data};
}

std::string Rig::check_locked(const Cut &cut) {
    recovered_ = cut.images;
    if (!cut.alone && (!cut.images.journal.empty() || file_.blocks)) {
        if (!recovery_)
            recovery_.emplace(cut.images);
        // A journal that failed may be refused, but only if the device does without it.
        if (!recovery_->recover_with_cuts(recovered_, WL_RECOVER, random_) &&
            (!journal_failed_ || recovery_->report.fenced))
            return fmt::format("{}: {}", complaint::failed_recovery, recovery_->error());
    }
    // When a grouped commit fails, the order of its writes is given up.
    return history_.check_crash(recovered_.data, cut.earliest, cut.time, !errors_injected_);
}

void Rig::cut_locked(Cut &cut) {
    disks_[0].cut_power(random_, cut.images.data);
    disks_[1].cut_power(random_, cut.images.journal);
    cut.images.file = file_;
    cut.earliest = setup_.settings.commit_ms ? committed_ : history_.now();
    cut.time = history_.now();
}

std::string Rig::check_never_worse(bool bounds_pages) {
    constexpr uint64_t constant_blocks = 112;
    constexpr uint64_t constant_pages = 64;
    const uint64_t pages = pages_programmed();
    const Lock lock(mutex_);
    if (errors_injected_)
        return {};
    if (sectors_on_flash_ > sectors_asked_ * 105 / 100 + constant_blocks * WL_BLOCK_SECTORS)
        return fmt::format("{} sectors were written for {} asked", sectors_on_flash_,
                           sectors_asked_);
    if (bounds_pages && pages > pages_asked_.programmed * 105 / 100 + constant_pages)
        return fmt::format("{} pages were programmed for {} asked", pages, pages_asked_.programmed);
    return {};
}

uint64_t Rig::pages_programmed() {
    const Lock lock(mutex_);
    return pages_on_flash_[0].programmed + pages_on_flash_[1].programmed;
}

std::string Rig::notices() {
    const Lock lock(mutex_);
    return notices_;
}

void Rig::fail_flushes(uint64_t count) {
    const Lock lock(mutex_);
    flushes_to_fail_ = count;
}

void Rig::set_bad_sectors(wl_device device, std::set<uint64_t> sectors) {
    const Lock lock(mutex_);
    bad_sectors_[device] = std::move(sectors);
}

void Rig::report(const std::string &problem) {
    if (problem_.empty() && problem.starts_with(setup_.awaited))
        problem_ = problem;
}

void Rig::set_error_odds(wl_device device, uint64_t odds) {
    const Lock lock(mutex_);
    error_odds_[device] = odds;
}

void Rig::settle() {
    for (;; std::this_thread::sleep_for(std::chrono::microseconds(50))) {
        const Lock lock(mutex_);
        if (in_flight_.empty() && !disk_busy_ && workers_.idle())
            return;
    }
}

int Rig::make_durable(const std::function<int()> &call) {
    Lock lock(mutex_);
    const Time began = history_.tick();
    pages_asked_.flush();
    lock.unlock();
    const int error = call();
    lock.lock();
    if (!error) {
        history_.flush_succeeded(began);
        // Not now(): flushes may have been acknowledged early since the call ended.
        committed_ = std::max(committed_, began);
    } else {
        history_.flush_failed();
    }
    return error;
}

void Rig::note_commits() {
    Lock lock(mutex_);
    const Time asked = history_.now();
    lock.unlock();
    const bool all_committed = status().uncommitted_flushes == 0;
    lock.lock();
    if (all_committed && !errors_injected_)
        committed_ = std::max(committed_, asked);
}

Cut Rig::cut() {
    const Lock lock(mutex_);
    Cut cut;
    cut_locked(cut);
    return cut;
}

std::string Rig::check(const Cut &cut) {
    const Lock lock(mutex_);
    return check_locked(cut);
}

std::optional<Start> Rig::some_cut() {
    const Lock lock(mutex_);
    return kept_;
}

uint64_t Rig::cuts_checked() {
    const Lock lock(mutex_);
    return cuts_checked_;
}

uint64_t Rig::transfers() {
    const Lock lock(mutex_);
    return transfers_;
}

std::string Rig::problem() {
    const Lock lock(mutex_);
    return problem_;
}

uint64_t Rig::errors_injected() {
    const Lock lock(mutex_);
    return errors_injected_;
}

uint64_t Rig::sectors_written() {
    const Lock lock(mutex_);
    return sectors_written_;
}

} // namespace wearless::rig
