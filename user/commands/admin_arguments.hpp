// SPDX-License-Identifier: GPL-2.0
// The commands that work on devices and caches, with their arguments as typed.
#pragma once

#include <string>
#include <vector>

namespace wearless {

struct AttachArguments {
    std::string device;
    std::string name;
    std::string size;
    std::string policy;
    std::string mode = "writeback";
    std::string max_dirty_age = "30";
    std::string sequential_cutoff = "0";
    std::string erase_block = "0";
    std::string read_cost = "25us";
    std::string write_cost = "250us";
    std::string journal;
    std::string commit = "0";
};

struct CacheArguments {
    std::string name;
    std::string output = "table";
    std::vector<std::string> settings;
    bool force = false;
};

struct JournalArguments {
    std::string journal;
    std::string device;
    bool force = false;
    bool check = false;
};

void attach(const AttachArguments &arguments);
void show_status(const CacheArguments &arguments);
void flush_cache(const CacheArguments &arguments);
void detach(const CacheArguments &arguments);
void change_settings(const CacheArguments &arguments);
void probe(const CacheArguments &arguments);
void format_journal(const JournalArguments &arguments);
void recover(const JournalArguments &arguments);

} // namespace wearless
