#pragma once

#include "formats/common/xml_document.hpp"
#include "model/assembler.hpp"

namespace posteriori::detail {

/// Defines a discrete child of equation nodes. Its table has a row for each interval of their
/// discretizations, and a value beyond those counts as in the nearest. `nodes` are all the file's.
void read_table_over_numbers(const XmlDocument& xml, std::span<const pugi::xml_node> nodes,
                             pugi::xml_node node, std::size_t variable,
                             std::span<const std::size_t> parents, Assembler& assembler);

}  // namespace posteriori::detail
