#pragma once

#include "request.hpp"
#include "support/option_table.hpp"

namespace boost::program_options {

class value_semantic;
}

namespace posteriori::cli {

/// The option's typed value, which writes to the request.
[[nodiscard]] const boost::program_options::value_semantic* bind_option(
    const detail::OptionRow& option, Request& request);

}  // namespace posteriori::cli
