// SPDX-License-Identifier: GPL-2.0
// The journal's format, its refusals, and the commands that need no module.
#include <criterion/criterion.h>

#include "rig/images.hpp"
#include "support/files.hpp"
#include "support/program.hpp"

using namespace wearless::rig;
using namespace wearless::test;

namespace {

constexpr uint64_t data_sectors = 512;
constexpr uint64_t identity = 77;

void add(OfflineJournal &journal, uint64_t block, uint8_t sectors, Version version) {
    uint8_t data[WL_BLOCK_BYTES];
    for (uint64_t sector = 0; sector < WL_BLOCK_SECTORS; sector++)
        fill_sector(data + sector * WL_SECTOR_BYTES, block * WL_BLOCK_SECTORS + sector, version);
    cr_assert_eq(wl_journal_add(journal.get(), block, sectors, data), 0);
}

// tests/data/journal-v1.img.xz was made from these commits, and must never be made again.
// They take one, one and two blocks of the log.
Images three_commits() {
    OfflineJournal journal(Images::blank(data_sectors, 64), identity);
    wl_journal *log = journal.get();
    cr_assert_eq(journal.recover() | wl_journal_open(log, 8) | wl_journal_take_witness(log), 0);
    const auto commit = [&](const std::function<void()> &items) {
        cr_assert_eq(wl_journal_begin(log), 0);
        items();
        cr_assert_eq(wl_journal_end(log), 0);
    };
    commit([&] {
        add(journal, 1, 0xff, 2);
        add(journal, 2, 0xff, 2);
    });
    commit([&] {
        add(journal, 2, 0, 0);
        add(journal, 1, 0x0c, 3);
    });
    commit([&] { add(journal, 63, 0xff, 4); });
    return journal.contents();
}

void expect_commits_applied(const Bytes &data, int commits) {
    for (uint64_t sector = 0; sector < data_sectors; sector++) {
        const uint64_t block = sector / WL_BLOCK_SECTORS;
        Version expected = block == 1 || (block == 2 && commits == 1) ? 2 : 0;
        if (commits >= 2 && (sector == 10 || sector == 11))
            expected = 3;
        if (commits >= 3 && block == 63)
            expected = 4;
        cr_assert_eq(version_in(&data[sector * WL_SECTOR_BYTES], sector), expected);
    }
}

void expect_refused(const Images &images, int error, const char *words, uint64_t id = identity) {
    OfflineJournal journal(images, id);
    cr_assert_eq(journal.recover(), error);
    cr_assert(journal.error().find(words) != std::string::npos, "%s", journal.error().c_str());
    cr_assert(journal.contents().data == images.data &&
              journal.contents().journal == images.journal);
}

Images with_flipped_byte(size_t block, size_t byte) {
    Images images = three_commits();
    images.journal[block * WL_BLOCK_BYTES + byte] ^= 1;
    return images;
}

Bytes recovered(const Images &images, wl_recovery_mode mode = WL_RECOVER) {
    OfflineJournal journal(images, identity);
    cr_assert_eq(journal.recover(mode), 0, "%s", journal.error().c_str());
    return journal.contents().data;
}

std::string as_text(const Bytes &bytes) { return {bytes.begin(), bytes.end()}; }

} // namespace

Test(journal, recovery_applies_copies_and_revocations) {
    expect_commits_applied(recovered(three_commits()), 3);
}

Test(journal, a_torn_last_commit_is_the_end) {
    expect_commits_applied(recovered(with_flipped_byte(5, 7)), 2);
}

Test(journal, damage_in_the_middle_is_reported) {
    for (const size_t byte : {0, 20, 75, 95}) {
        expect_refused(with_flipped_byte(2, byte), -EUCLEAN, "damaged at block 2");
        expect_refused(with_flipped_byte(3, byte), -EUCLEAN, "damaged at block 3");
    }
    expect_commits_applied(recovered(with_flipped_byte(3, 0), WL_RECOVER_FORCE), 1);
}

Test(journal, one_superblock_is_enough) {
    expect_commits_applied(recovered(with_flipped_byte(0, 16)), 3);
    expect_commits_applied(recovered(with_flipped_byte(1, 0)), 3);
    Images images = with_flipped_byte(0, 16);
    images.journal[WL_BLOCK_BYTES + 16] ^= 1;
    expect_refused(images, -EUCLEAN, "superblock is damaged");
}

Test(journal, a_later_format_is_refused) {
    Images images = three_commits();
    images.journal[8] = images.journal[WL_BLOCK_BYTES + 8] = 2;
    expect_refused(images, -EPROTO, "format version 2");
}

Test(journal, another_device_is_refused) {
    Images images = three_commits();
    expect_refused(images, -EXDEV, "another PARTUUID", identity + 1);
    images.data[1100] = 1;
    expect_refused(images, -ESTALE, "changed without its journal");
    images.data.resize(images.data.size() + WL_SECTOR_BYTES);
    expect_refused(images, -EXDEV, "a device of 512 sectors");
}

Test(journal, version_1_still_recovers) {
    const TempDir directory;
    const std::string journal =
        directory.write("log", run_command({"xz", "-dc", "tests/data/journal-v1.img.xz"}).out);
    const std::string data =
        directory.write("data", as_text(Bytes(data_sectors * WL_SECTOR_BYTES)));

    expect_failure(run_wearless({"recover", data, "--journal", journal, "--check"}), 1, "2 blocks");
    expect_failure(run_wearless({"journal", "format", journal}), 1, "unrecovered");
    cr_assert_eq(run_wearless({"recover", data, "--journal", journal}).status, 0);
    const std::string contents = read_file(data);
    expect_commits_applied({contents.begin(), contents.end()}, 3);
    cr_assert_eq(run_wearless({"recover", data, "--journal", journal, "--check"}).status, 0);
}

Test(journal, formatting_spares_what_it_finds) {
    const TempDir directory;
    std::string swap(1 << 20, '\0');
    swap.replace(4086, 10, "SWAPSPACE2");
    swap[1024] = swap[1028] = 1;
    const std::string path = directory.write("swap", swap);
    expect_failure(run_wearless({"journal", "format", path}), 1, "holds swap");
    cr_assert(read_file(path) == swap);
    cr_assert_eq(run_wearless({"journal", "format", path, "--force"}).status, 0);
    cr_assert_eq(run_wearless({"journal", "format", path}).status, 0);
    expect_failure(run_wearless({"journal", "format", directory.write("tiny", "x")}), 1, "256 KiB");
    expect_failure(run_wearless({"recover", path, "--journal", path}), 1, "its own journal");
}
