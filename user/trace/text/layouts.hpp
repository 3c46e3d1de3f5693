// SPDX-License-Identifier: GPL-2.0
// Traces that are tables of text: the published layouts, and how to tell which a file has.
#pragma once

#include <span>

#include "trace/reader.hpp"
#include "trace/text/columns.hpp"

namespace wearless {

struct Layout {
    std::string_view name;
    char separator;              // as published; the others are accepted too
    std::string_view columns;    // as for --columns, each with its published header if any
    std::string_view assumption; // what to say if this layout was guessed
    bool open_ended = false;     // further columns may follow
};

std::span<const Layout> layouts();

// The format of a table that is read through its own header, or through --columns.
constexpr std::string_view header_format_name = "csv";

// How a line divides into records, and a record into fields.
struct Dialect {
    char separator;
    std::string_view between_records; // empty if a line is one record

    // Takes the next record off the front of `line`. False when none is left.
    bool take_record(std::string_view &line, Fields &fields) const;
};

// One way to read a file.
struct TablePlan {
    std::string_view format;
    Dialect dialect;
    RowParser parser;
    uint64_t first_line = 0; // those before it are titles and the header
    std::string header;
    std::vector<std::string> notes;
};

// Chooses from the first lines, within `format` and the context's --columns where given.
TablePlan plan_table(ReadContext &context, std::string_view format);

// The columns that a header names, with units judged from the rows; none if it has no address.
struct HeaderReading {
    std::vector<Column> columns;
    bool sizes_fill_sectors = true; // every size is a multiple of 512
    bool op_is_explicit = false;    // as in "is_write"
    std::vector<std::string> assumptions;
};
HeaderReading read_header(const Fields &header, std::span<const Fields> rows);

// "Time (ms)" and "time_ms" are both "timems".
std::string normal_name(std::string_view header);

std::unique_ptr<Reader> open_delimited(ReadContext &context, std::string_view format);

} // namespace wearless
