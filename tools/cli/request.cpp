#include "request.hpp"

#include "host.hpp"
#include "terminal.hpp"

namespace posteriori::cli {

bool Request::has_table() const { return host != nullptr && host->has_table(); }

std::string Request::title() const {
  std::filesystem::path file = operands.front();
  if (file.extension() == ".gz") file = file.stem();
  return file == "-" ? "" : file.stem().string();
}

void Request::warn(std::span<const Warning> warnings) const {
  if (host == nullptr) return print_warnings(warnings);
  host->warnings.insert(host->warnings.end(), warnings.begin(), warnings.end());
}

void Request::note(std::string_view message, std::string_view label) const {
  if (host == nullptr) return print_note(std::string(label).append(message));
  host->warnings.push_back({"note", std::string(message)});
}

}  // namespace posteriori::cli
