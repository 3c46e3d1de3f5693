// SPDX-License-Identifier: GPL-2.0
// `wearless enable`, `disable`, `up` and `down`: caches that survive a reboot.
#include <algorithm>
#include <thread>

#include "admin/cache.hpp"
#include "admin/config.hpp"
#include "admin/journal_file.hpp"
#include "error.hpp"
#include "units.hpp"

namespace wearless {
namespace {

namespace fs = std::filesystem;

// The initramfs takes only the root device's directory.
fs::path config_directory(bool root) {
    const char *chosen = getenv("WEARLESS_CONFIG");
    const fs::path directory = chosen ? chosen : "/etc/wearless";
    return root ? directory / "root" : directory;
}

fs::path config_path(const std::string &name, bool root) {
    check_cache_name(name);
    return config_directory(root) / (name + ".conf");
}

std::vector<fs::path> chosen_configs(const BootArguments &arguments) {
    if (!arguments.name.empty())
        return {config_path(arguments.name, arguments.root)};
    std::vector<fs::path> paths;
    std::error_code none_yet;
    for (const auto &entry : fs::directory_iterator(config_directory(arguments.root), none_yet))
        if (entry.path().extension() == ".conf")
            paths.push_back(entry.path());
    std::ranges::sort(paths);
    return paths;
}

// One cache that fails must not keep the others away.
template <typename Action>
void for_each_config(const std::vector<fs::path> &paths, Action action) {
    size_t failures = 0;
    for (const fs::path &path : paths) {
        try {
            action(path);
        } catch (const Error &error) {
            if (paths.size() == 1)
                throw Error("{}", error.what());
            warn(error.what());
            failures++;
        }
    }
    if (failures)
        throw Error("{} of {} caches failed", failures, paths.size());
}

// Kernel names can change between boots, and a filesystem's UUID is the cache's too.
std::string lasting_name(const std::string &name) {
    const BlockDevice device = BlockDevice::named(name);
    const std::string uuid = partition_uuid(device.path());
    if (!uuid.empty())
        return "PARTUUID=" + uuid;
    return name.find('=') == name.npos ? fs::absolute(name).string() : name;
}

void wait_for_device(const std::string &name, std::chrono::steady_clock::time_point deadline) {
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(200))) {
        try {
            BlockDevice::named(name);
            return;
        } catch (const Error &) {
            if (std::chrono::steady_clock::now() >= deadline)
                throw;
        }
    }
}

// The journal comes first, and if that fails, the device is not offered at all.
void go_without_cache(const AttachArguments &cache, bool root) {
    const std::string path = resolve_device(cache.device);
    if (!cache.journal.empty())
        JournalFile(resolve_device(cache.journal), path, true).recover(WL_RECOVER);
    // /etc/fstab names the mapped device, so it has to exist.
    if (!root) {
        const uint64_t sectors = size_in_sectors(open_unused(path, false));
        const std::string table = BlockDevice::named(path).major_colon_minor() + " 0";
        if ((errno = mapper::create(cache.name, sectors, "linear", table, false)) != 0)
            throw system_error("cannot map " + path);
    }
    warn(fmt::format("{} runs without its cache", path));
}

// The next boot will not know of the journal, so it has to be empty, and stay so.
void forget(const fs::path &path) {
    const AttachArguments config = read_config(path);
    if (!config.journal.empty()) {
        const auto mapped = mapper::find(config.name);
        if (mapped && mapped->target == "wearless") {
            change_settings({.name = config.name, .settings = {"mode=writethrough"}});
        } else if (!mapped && path.parent_path() != config_directory(true)) {
            recover({.journal = config.journal, .device = config.device, .check = true});
        }
    }
    fs::remove(path);
    sync();
}

} // namespace

void enable(const EnableArguments &arguments) {
    AttachArguments cache = arguments.cache;
    check_attach_arguments(cache);
    mapper::require_root();
    const fs::path path = config_path(cache.name, arguments.root);
    cache.device = lasting_name(cache.device);
    if (!cache.journal.empty())
        cache.journal = lasting_name(cache.journal);
    if (fs::exists(config_path(cache.name, !arguments.root)))
        throw Error("{} is enabled already: choose another --name", cache.name);
    if (fs::exists(path)) {
        const AttachArguments old = read_config(path);
        if (old.device != cache.device || old.journal != cache.journal)
            throw Error("{0} is enabled with another device or journal: run `wearless disable {0}`",
                        cache.name);
    }
    const auto running = mapper::find(cache.name);
    if (running && running->target == "wearless" && cache.journal.empty() &&
        Cache(cache.name, *running).journal())
        throw Error("{} runs with a journal, which a boot after a crash needs: add --journal",
                    cache.name);
    write_config(path, cache);
    if (arguments.root)
        fmt::print("Wrote {}. Next: run `update-initramfs -u`, and reboot.\n", path.string());
    else
        fmt::print("Wrote {}. Next: in /etc/fstab, mount /dev/mapper/{} in place of the device.\n",
                   path.string(), cache.name);
}

void disable(const BootArguments &arguments) {
    const bool root = fs::exists(config_path(arguments.name, true));
    const fs::path path = config_path(arguments.name, root);
    if (!fs::exists(path))
        throw Error("{} is not enabled: there is no {}", arguments.name, path.string());
    mapper::require_root();
    forget(path);
    fmt::print("Removed {}. Next: {}.\n", path.string(),
               root ? "run `update-initramfs -u -k all`, and reboot"
                    : "in /etc/fstab, mount the device itself again");
}

void bring_up(const BootArguments &arguments) {
    const auto deadline = std::chrono::steady_clock::now() +
                          std::chrono::nanoseconds(parse_duration(arguments.wait, second));
    for_each_config(chosen_configs(arguments), [&](const fs::path &path) {
        const AttachArguments cache = read_config(path);
        if (arguments.check)
            return check_attach_arguments(cache);
        mapper::require_root();
        wait_for_device(cache.device, deadline);
        if (!cache.journal.empty())
            wait_for_device(cache.journal, deadline);
        try {
            if (!mapper::find(cache.name))
                attach(cache);
        } catch (const Error &error) {
            warn(error.what());
            go_without_cache(cache, arguments.root);
        }
    });
}

void bring_down(const BootArguments &arguments) {
    for_each_config(chosen_configs(arguments), [](const fs::path &path) {
        const std::string name = path.stem();
        const auto mapped = mapper::find(name);
        if (mapped && mapped->target == "wearless")
            detach({.name = name});
        else if (mapped && mapped->target == "linear" && (errno = mapper::remove(name)) != 0)
            throw system_error("cannot remove /dev/mapper/" + name);
    });
}

} // namespace wearless
