// SPDX-License-Identifier: GPL-2.0
// The bytes of a trace, with look-ahead, so that pipes can be examined before they are read.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace wearless {

class ByteSource {
public:
    virtual ~ByteSource() = default;

    // Returns 0 only at the end.
    virtual size_t read(char *into, size_t room) = 0;

    // The share of the underlying file that has been read; 0 if its size is unknown.
    virtual double progress() const = 0;
};

class Input {
public:
    Input(std::string name, std::unique_ptr<ByteSource> source);

    static Input from_file(const std::string &path); // "-" is standard input
    static Input from_memory(std::string name, std::string bytes);

    // The bytes ahead: at least `wanted`, unless the input ends. Valid until the next peek().
    std::string_view peek(size_t wanted) {
        if (end_ - start_ < wanted)
            fill(wanted);
        return {buffer_.data() + start_, end_ - start_};
    }

    void skip(size_t bytes) { start_ += bytes; }

    // Takes one binary record. Null at the end; an error if the input ends inside it.
    const char *take_record(size_t bytes) {
        const std::string_view ahead = peek(bytes);
        if (ahead.size() < bytes)
            return end_of_records(bytes);
        skip(bytes);
        return ahead.data();
    }

    const std::string &name() const { return name_; }
    uint64_t position() const { return dropped_ + start_; }
    double progress() const { return source_->progress(); }

    // "NAME: byte N", for the position `back` bytes ago.
    std::string place(size_t back = 0) const;

private:
    void fill(size_t wanted);
    const char *end_of_records(size_t bytes) const;

    std::string name_;
    std::unique_ptr<ByteSource> source_;
    std::vector<char> buffer_;
    size_t start_ = 0;
    size_t end_ = 0;
    uint64_t dropped_ = 0;
    bool ended_ = false;
};

// Removes gzip, xz or zstd compression and byte-order marks, and turns UTF-16 into UTF-8.
Input decode(Input raw);

} // namespace wearless
