// SPDX-License-Identifier: GPL-2.0
#include "support/program.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <criterion/criterion.h>

#include "support/files.hpp"

namespace wearless::test {
namespace {

// Takes one record off the front of the text.
std::vector<std::string> take_record(std::string_view &text) {
    std::vector<std::string> fields(1);
    bool quoted = false;
    for (char previous = 0; !text.empty();) {
        const char next = text.front();
        text.remove_prefix(1);
        if (next == '"') {
            quoted = !quoted;
            if (quoted && previous == '"')
                fields.back() += '"';
        } else if (!quoted && next == '\n') {
            break;
        } else if (!quoted && next == ',') {
            fields.emplace_back();
        } else if (quoted || next != '\r') {
            fields.back() += next;
        }
        previous = next;
    }
    return fields;
}

} // namespace

Outcome run_command(const std::vector<std::string> &command, std::string_view input) {
    const TempDir dir;
    const std::string streams[] = {dir.write("in", input), dir.write("out", ""),
                                   dir.write("err", "")};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (int fd = 0; fd < 3; fd++)
        posix_spawn_file_actions_addopen(&actions, fd, streams[fd].c_str(), O_RDWR, 0);
    std::vector<char *> argv(command.size() + 1);
    for (size_t index = 0; index < command.size(); index++)
        argv[index] = const_cast<char *>(command[index].c_str());

    pid_t child = 0;
    const int error = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    cr_assert_eq(error, 0, "cannot run %s", argv[0]);
    int status = 0;
    cr_assert_eq(waitpid(child, &status, 0), child);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), read_file(streams[1]),
            read_file(streams[2])};
}

Outcome run_wearless(std::vector<std::string> arguments, std::string_view input) {
    const char *program = getenv("WEARLESS");
    arguments.insert(arguments.begin(), program ? program : "build/wearless");
    return run_command(arguments, input);
}

void expect_failure(const Outcome &outcome, int status, std::string_view cause) {
    const std::string &err = outcome.err;
    cr_expect_eq(outcome.status, status, "status %d after: %s", outcome.status, err.c_str());
    cr_expect(outcome.out.empty(), "a partial result: %s", outcome.out.c_str());
    cr_expect(err.starts_with("wearless: ") && err.find('\n') == err.size() - 1,
              "not one line of error: %s", err.c_str());
    cr_expect(err.find(cause) != err.npos, "no '%s' in: %s", std::string(cause).c_str(),
              err.c_str());
}

std::vector<CsvRow> parse_csv(std::string_view text) {
    const std::vector<std::string> header = take_record(text);
    std::vector<CsvRow> rows;
    while (!text.empty()) {
        const std::vector<std::string> fields = take_record(text);
        cr_assert_eq(fields.size(), header.size(), "row %zu is ragged", rows.size() + 1);
        rows.emplace_back();
        for (size_t column = 0; column < header.size(); column++)
            rows.back()[header[column]] = fields[column];
    }
    return rows;
}

} // namespace wearless::test
