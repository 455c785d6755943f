#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/model_data.hpp"
#include "posteriori/model.hpp"
#include "support/text_buffer.hpp"

namespace posteriori::detail {

/// What a format made its writer change or leave out.
class Changes {
 public:
  explicit Changes(std::string_view format) : format_(format) {}

  [[nodiscard]] std::string_view format() const { return format_; }
  [[nodiscard]] const std::vector<Warning>& warnings() const { return warnings_; }

  /// The message is the format's name, then `text`. Only the first of each code is kept.
  void note(std::string code, std::string_view text);
  /// Lists the first few of `items` after it, and notes nothing when there are none.
  void note(std::string code, std::string_view text, std::span<const std::string> items);
  /// For a format with no place for descriptions.
  void drop_descriptions(const Model& model);

 private:
  std::string_view format_;
  std::vector<Warning> warnings_;
};

/// For messages: "the log density over 'x'".
[[nodiscard]] std::string describe_density(const ModelData& model, std::size_t factor);

/// The fewest digits that read back as the same bits.
[[nodiscard]] std::string exact_number(double value);

void write_numbers(TextBuffer& out, std::span<const double> numbers,
                   std::string_view separator = " ");
/// Each row of `width` numbers after a `lead` of its own.
void write_rows(TextBuffer& out, std::span<const double> table, std::size_t width,
                std::string_view lead);

/// Steps to the next combination of the states of `scope`, the last changing fastest. False when it
/// wraps round to the first.
bool next_combination(std::span<const Variable> variables, std::span<const std::size_t> scope,
                      std::span<std::size_t> states);

// Each has a file of its own, and throws, if it must, before it writes. But NET finds a number that
// is not linear Gaussian only when it comes to it.
void write_json_model(TextBuffer& out, const Model& model, Changes& changes);
void write_json_arrays(TextBuffer& out, const ModelData& model);
void write_bif_model(TextBuffer& out, const Model& model, Changes& changes);
void write_xmlbif_model(TextBuffer& out, const Model& model, Changes& changes);
void write_net_model(TextBuffer& out, const Model& model, Changes& changes);
void write_xdsl_model(TextBuffer& out, const Model& model, Changes& changes);
void write_uai_model(TextBuffer& out, const Model& model, Changes& changes);

}  // namespace posteriori::detail
