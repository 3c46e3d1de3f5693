// SPDX-License-Identifier: GPL-2.0
// Apart from table.cpp, because the JSON library is slow to compile.
#include <nlohmann/json.hpp>

#include "table.hpp"

namespace wearless {

std::string to_json(const Table &table) {
    using Json = nlohmann::ordered_json;
    std::string text = "[";
    for (const Row &row : table) {
        Json object;
        for (const NamedCell &cell : row) {
            Json &value = object[std::string(cell.column)];
            std::visit(
                [&]<typename Kind>(const Kind &held) {
                    if constexpr (!std::is_same_v<Kind, std::monostate>)
                        value = held;
                },
                cell.value);
        }
        text += &row == table.data() ? "\n" : ",\n";
        text += object.dump(-1, ' ', false, Json::error_handler_t::replace);
    }
    return text + "\n]\n";
}

} // namespace wearless
