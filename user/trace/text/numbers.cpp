// SPDX-License-Identifier: GPL-2.0
#include "trace/text/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

namespace wearless {
namespace {

struct Decimal {
    std::string_view whole;
    std::string_view fraction;
    std::optional<int> exponent;
};

std::string_view take_digits(std::string_view &text) {
    const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
    text.remove_prefix(digits.size());
    return digits;
}

bool take_one_of(std::string_view &text, std::string_view characters) {
    const bool found = !text.empty() && characters.find(text.front()) != characters.npos;
    text.remove_prefix(found);
    return found;
}

std::optional<Decimal> dissect(std::string_view text, std::string_view points) {
    Decimal number{take_digits(text)};
    if (take_one_of(text, points))
        number.fraction = take_digits(text);
    if (take_one_of(text, "eE")) {
        const int sign = text.starts_with('-') ? -1 : 1;
        take_one_of(text, "+-");
        const std::string_view digits = take_digits(text);
        int exponent = 0;
        if (digits.empty() || digits.size() > 3)
            return {};
        std::from_chars(digits.begin(), digits.end(), exponent);
        number.exponent = sign * exponent;
    }
    if (!text.empty() || (number.whole.empty() && number.fraction.empty()))
        return {};
    return number;
}

// `inexact` tells whether digits other than 0 were dropped.
Parsed evaluate(const Decimal &number, int scale, uint64_t &value, bool &inexact) {
    auto wanted = static_cast<int64_t>(number.whole.size()) + scale + number.exponent.value_or(0);
    bool overflow = false;
    const auto append = [&](int digit) {
        overflow |= __builtin_mul_overflow(value, 10, &value);
        overflow |= __builtin_add_overflow(value, digit, &value);
    };
    value = 0;
    for (const std::string_view digits : {number.whole, number.fraction}) {
        for (const char digit : digits) {
            if (wanted-- > 0)
                append(digit - '0');
            else
                inexact |= digit != '0';
        }
    }
    while (wanted-- > 0)
        append(0);
    return overflow ? Parsed::too_large : number.exponent ? Parsed::exponent : Parsed::exact;
}

} // namespace

Parsed parse_decimal(std::string_view text, int scale, uint64_t &value) {
    const std::optional<Decimal> number = dissect(text, ".,");
    bool inexact = false;
    return number ? evaluate(*number, scale, value, inexact) : Parsed::malformed;
}

Parsed parse_unusual_integer(std::string_view text, uint64_t &value) {
    if (text.starts_with("0x") || text.starts_with("0X")) {
        const auto [end, error] = std::from_chars(text.begin() + 2, text.end(), value, 16);
        if (end != text.end() || error == std::errc::invalid_argument)
            return Parsed::malformed;
        return error == std::errc() ? Parsed::exact : Parsed::too_large;
    }
    const std::optional<Decimal> number = dissect(text, ".");
    // 8.000 is eight to some and eight thousand to others.
    if (!number || (number->fraction.size() == 3 && !number->exponent))
        return Parsed::malformed;
    bool inexact = false;
    const Parsed parsed = evaluate(*number, 0, value, inexact);
    return inexact ? Parsed::malformed : parsed;
}

} // namespace wearless
