// SPDX-License-Identifier: GPL-2.0
// Recordings with content: made-up data must cost the engine what the real data does.
#include <criterion/criterion.h>
#include <map>
#include <random>

#include "base/error.hpp"
#include "base/extent_set.hpp"
#include "record/read_back.hpp"
#include "replay/policy_list.hpp"
#include "replay/source.hpp"
#include "running.hpp"
#include "support/files.hpp"
#include "try/findings.hpp"

using namespace wearless;
using namespace wearless::test;

namespace {

constexpr TraceTraits observed{.timed = true, .observed = true};

// A workload's device, which keeps both a recording and the true data.
class Disk final : public ReadBack::Device {
public:
    explicit Disk(uint64_t read_ns) : read_ns_(read_ns) {}

    void write(uint64_t block, const std::string &data) {
        blocks_[block] = data + std::string(WL_BLOCK_BYTES - data.size(), '\0');
        written.insert(written.end(), blocks_[block].begin(), blocks_[block].end());
        waiting_.push_back({block * WL_BLOCK_BYTES, WL_BLOCK_BYTES, now_, 0, Op::write});
    }

    void flush() {
        waiting_.push_back({.time = now_ += 10 * millisecond, .op = Op::flush});
        if (++flushes_ % 25 == 0)
            observe();
    }

    std::vector<Observation> observe() {
        std::vector<Observation> found = read_back_.observe(waiting_);
        for (const Observation &shape : found)
            writer_->add_observation(shape);
        for (const Request &request : std::exchange(waiting_, {}))
            writer_->write(request);
        return found;
    }

    void finish() {
        observe();
        writer_->finish();
    }

    bool read(uint64_t block, std::span<uint8_t> into) override {
        for (size_t at = 0; at < into.size(); at += WL_BLOCK_BYTES)
            std::ranges::copy(blocks_.at(block++), &into[at]);
        now_ += read_ns_;
        reading_ns += read_ns_;
        return is_readable;
    }

    uint64_t now() override { return now_; }

    std::string recording;
    std::vector<uint8_t> written;
    uint64_t reading_ns = 0;
    bool is_readable = true;

private:
    uint64_t read_ns_;
    uint64_t now_ = 0;
    uint64_t flushes_ = 0;
    std::map<uint64_t, std::string> blocks_;
    std::vector<Request> waiting_;
    ReadBack read_back_{*this};
    std::unique_ptr<TraceWriter> writer_ =
        make_native_writer([this](std::string_view bytes) { recording += bytes; }, observed);
};

std::string noise(size_t bytes) {
    static std::mt19937_64 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp)
    std::string text(bytes, '\0');
    std::ranges::generate(text, [] { return char(random()); });
    return text;
}

// Flash writes, in per cent of the writes asked for.
double share_written(const std::string &recording, uint64_t commit_ms,
                     const std::vector<uint8_t> *true_data = nullptr) {
    Trace trace(Input::from_memory("", recording), {});
    Batch batch;
    Source(trace, {}, DataSource::made_up).read(batch, SIZE_MAX);
    if (true_data)
        batch.content = {.data = *true_data};
    const CacheSettings settings{.journal = {16 << 20, commit_ms}};
    const auto run = make_run({.policy = parse_policies("lru")[0],
                               .cache_blocks = 2048,
                               .data = true_data ? DataSource::recorded : DataSource::made_up},
                              settings, nullptr);
    run->play(batch);
    const wl_counters counters = run->finish().counters;
    return 100 * double(counters.flash_writes) / double(counters.write_references);
}

// With all blocks read back, and on a device so slow that few are.
void expect_true_forecast(const std::function<void(Disk &, unsigned round)> &step) {
    for (const uint64_t read_ns : {uint64_t{0}, 10 * millisecond}) {
        Disk disk(read_ns);
        for (unsigned round = 0; round < 400; round++) {
            step(disk, round);
            disk.flush();
        }
        disk.finish();
        cr_expect_lt(disk.reading_ns, disk.now() / 14);
        for (const uint64_t commit_ms : {0, 1000}) {
            const double truth = share_written(disk.recording, commit_ms, &disk.written);
            const double forecast = share_written(disk.recording, commit_ms);
            cr_expect_float_eq(forecast, truth, 8, "%.1f for %.1f, with reads of %d us, commit %d",
                               forecast, truth, int(read_ns / 1000), int(commit_ms));
        }
    }
}

// Blocks 1,000 to 1,799, in transactions of eight that end as those of ext4 do.
std::string recording_of(const std::vector<Observation> &first,
                         const std::vector<Observation> &last = {}) {
    std::string bytes;
    const auto writer = make_native_writer([&](std::string_view more) { bytes += more; }, observed);
    for (const Observation &observation : first)
        writer->add_observation(observation);
    for (uint64_t round = 0; round < 100; round++) {
        const uint64_t offset = (1000 + 8 * round) * WL_BLOCK_BYTES;
        writer->write({offset, uint64_t{7} * WL_BLOCK_BYTES, round * second, 0, Op::write});
        writer->write({offset + uint64_t{7} * WL_BLOCK_BYTES, WL_BLOCK_BYTES, round * second, 0,
                       Op::write, true, true});
    }
    for (const Observation &observation : last)
        writer->add_observation(observation);
    writer->finish();
    return bytes;
}

const Observation small_shape{.block = 1000, .shape = {.alone_bytes = 300, .added_bytes = 40}};
const Observation is_ext4{Observation::Kind::ext4};
const Observation all_transactions{Observation::Kind::transactions, 0, 1000, 800};

Findings findings_of(const std::string &recording, const SetupChoices &choices) {
    return {.device_bytes = 1 << 30,
            .mount = Mount{"/my disk", "ext4"},
            .choices = choices,
            .totals = {.nanoseconds = 100 * second},
            .forecast = forecast_setup([&] { return Input::from_memory("", recording); }, choices,
                                       parse_flash("sd-a1"))};
}

} // namespace

Test(content, noise_that_is_replaced) {
    expect_true_forecast([](Disk &disk, unsigned round) {
        for (unsigned index = 0; index < 3; index++)
            disk.write(1000 + (round * 7 + index * 13) % 40 * 4, noise(WL_BLOCK_BYTES));
    });
}

Test(content, noise_that_changes_little) {
    std::vector<std::string> blocks(24);
    std::ranges::generate(blocks, [] { return noise(WL_BLOCK_BYTES); });
    expect_true_forecast([&](Disk &disk, unsigned round) {
        for (unsigned index = round % 4; index < blocks.size(); index += 4)
            disk.write(1000 + 4 * index, blocks[index].replace(round * 8 % 4000, 8, noise(8)));
    });
}

Test(content, noise_that_is_appended) {
    std::string tail;
    expect_true_forecast([&](Disk &disk, unsigned round) {
        tail = (round % 8 ? tail : "") + noise(512);
        disk.write(1000 + round / 8, tail);
        disk.write(9000, noise(10));
    });
}

Test(content, a_ring_of_near_copies_beside_noise) {
    std::string page = noise(1500);
    expect_true_forecast([&](Disk &disk, unsigned round) {
        for (unsigned index = 0; index < 4; index++)
            disk.write(1000 + (4 * round + index) % 200,
                       std::string(round % 50, 'x') + page.replace(round * 3, 20, noise(20)));
        disk.write(50000 + round, noise(WL_BLOCK_BYTES));
    });
}

// Each page compresses only against its last copy. The three rewritten blocks give the log a budget
// for the ring's first lap.
Test(content, a_ring_of_several_pages_in_turn) {
    std::vector<std::string> pages(8);
    std::ranges::generate(pages, [] { return noise(1500); });
    expect_true_forecast([&](Disk &disk, unsigned round) {
        for (unsigned index = 0; index < pages.size(); index++)
            disk.write(1000 + (8 * round + index) % 1000,
                       std::string(round % 47, 'x') + pages[index].replace(round, 20, noise(20)));
        for (const uint64_t block : {9000, 9100, 9200})
            disk.write(block, noise(10));
    });
}

Test(content, only_the_blocks_after_a_gap_are_corrected) {
    Disk disk(0);
    uint64_t block = 1024;
    // New pages, several times in turn. Returns the stream size of the very first block.
    const auto write_stretch = [&] {
        std::vector<std::string> pages(8);
        std::ranges::generate(pages, [] { return noise(1500); });
        for (unsigned index = 0; index < 64; index++)
            disk.write(block++, pages[index % pages.size()]);
        const std::vector<Observation> found = disk.observe();
        return found.empty() ? 0 : found.front().shape.added_bytes;
    };
    cr_expect_lt(write_stretch(), 500);
    cr_expect_gt(write_stretch(), 1400);
    disk.is_readable = false;
    cr_expect_eq(write_stretch(), 0);
    disk.is_readable = true;
    cr_expect_lt(write_stretch(), 500);
}

Test(content, dead_blocks_stay_away_and_ext4_fuses_its_flushes) {
    const auto replay = [](const std::string &recording) {
        return lru_of(recording, "--size 8M --journal 16M");
    };
    CsvRow fused = replay(recording_of({is_ext4, all_transactions, small_shape}));
    cr_expect_lt(std::stoi(fused["flash_writes"]), 100 + 60);
    CsvRow apart = replay(recording_of({all_transactions, small_shape}));
    cr_expect_gt(std::stoi(apart["flash_writes"]), 190);
    cr_expect_geq(std::stoi(replay(recording_of({is_ext4, small_shape}))["flash_writes"]), 800);

    // What is written after it was freed lives.
    const auto drained = [&](const std::vector<Observation> &last) {
        const Observation all_freed{Observation::Kind::freed, 0, 1000, 800};
        return std::stoi(
            replay(recording_of({is_ext4, small_shape, all_freed}, last)).at("final_writes"));
    };
    cr_expect_gt(drained({}), 100);
    cr_expect_eq(drained({{Observation::Kind::freed, 0, 1000, 800}}), 0);
}

Test(content, a_stored_recording_opens_and_converts) {
    const std::string sample = read_file("tests/data/recording-v2.trace");
    const std::string options = "--size 32M --journal 64M --commit 1";
    const CsvRow row = lru_of(sample, options);
    cr_expect_lt(2 * std::stoi(row.at("flash_writes")), std::stoi(row.at("write_references")));
    cr_expect(lru_of(run_wearless({"convert", "-", "--to", "wearless"}, sample).out, options) ==
              row);
}

Test(content, damaged_observations_are_refused) {
    const auto refusal = [](const Observation &observation, std::string_view cause) {
        expect_failure(run_wearless({"inspect", "-"}, recording_of({observation})), 1, cause);
    };
    refusal({.shape = {.alone_bytes = 5000}}, "larger than a block");
    refusal({.shape = {.writes = 0}}, "writes are out of range");
    refusal({Observation::Kind::freed, 0, 5, UINT64_MAX}, "extent is out of range");
    refusal({.block = UINT64_MAX}, "block is out of range");
    refusal({static_cast<Observation::Kind>(9), 0, 1, 1}, "unknown record");
}

Test(content, the_verdict_of_try) {
    const SetupChoices usual{8 << 20, 16 << 20};
    const std::string good = recording_of({is_ext4, all_transactions, small_shape});
    const Findings findings = findings_of(good, usual);
    cr_expect_eq(judge(findings).command, "sudo wearless setup '/my disk'");
    cr_expect(contains(findings_json(findings), R"({"commit":30,"blocks_percent":)"));
    cr_expect(contains(findings_text(findings), "setup --commit 30"));

    for (const Findings &bad :
         {findings_of(recording_of({is_ext4}), usual), findings_of(good, {8 << 20, 0}),
          findings_of(good, {8 << 20, 16 << 20, 0, true}), Findings{}})
        cr_expect(judge(bad).reason.starts_with("Not worth it") && judge(bad).command.empty());
}

Test(content, an_extent_set_is_a_set) {
    std::mt19937 random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp)
    ExtentSet set;
    uint64_t bits = 0;
    const auto mask = [](uint64_t start, uint64_t end) { return (1ULL << end) - (1ULL << start); };
    for (int step = 0; step < 2000; step++) {
        const uint64_t start = random() % 50;
        const uint64_t end = start + random() % 10;
        uint64_t removed = 0;
        if (random() % 2) {
            set.add(start, end);
            bits |= mask(start, end);
        } else {
            set.remove(start, end, [&](uint64_t from, uint64_t to) { removed |= mask(from, to); });
            cr_assert_eq(removed, bits & mask(start, end));
        }
        bits &= ~removed;
        uint64_t listed = 0;
        for (const auto &[from, to] : set.runs()) {
            cr_assert(from < to && !(listed << 1 >> from));
            listed |= mask(from, to);
        }
        cr_assert_eq(listed, bits);
    }
}
