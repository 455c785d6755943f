#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "posteriori/posteriori.hpp"

// Where the rows of the option table put their values.

namespace posteriori::detail {

/// What is handed to a task as it stands. Python takes a keyword for each option in here.
struct TaskSettings {
  Options options;
  Query question;  ///< Without its targets and conditions.
  FitOptions fitting;
  SuggestOptions suggesting;
  LearnOptions learning;
  EvaluateOptions evaluating;
  EffectOptions hiding;
  SensitivityOptions moving;
};

/// Evidence and interventions as they were typed. Only the model can tell where a name ends.
struct TypedConditions {
  std::vector<std::string> evidence;
  std::vector<std::filesystem::path> evidence_files;
  std::vector<std::string> likelihoods;
  std::vector<std::string> interventions;
  std::vector<std::string> events;

  [[nodiscard]] bool empty() const {
    return evidence.empty() && evidence_files.empty() && likelihoods.empty() &&
           interventions.empty() && events.empty();
  }
};

/// With what a front end acts on itself: reading the input, and writing the answer.
struct Settings : TaskSettings {
  LoadOptions load;
  std::vector<std::filesystem::path> data_files;  ///< Each may be NAME=FILE.
  std::vector<std::filesystem::path> init_files;
  std::vector<Parameter> parameters;
  TypedConditions conditions;
  std::optional<std::filesystem::path> query_file;
  std::vector<std::string> wrt;
  std::optional<std::uint64_t> steps;

  CsvOptions csv;
  std::optional<Format> format;
  std::optional<std::filesystem::path> output;
  std::string model_format;
  std::optional<std::filesystem::path> report;
  std::optional<std::size_t> nodes;
  bool raw_weights = false;
  bool by_chain = false;
  bool raw = false;
  bool explain = false;
  bool strict = false;
  bool help = false;
};

}  // namespace posteriori::detail
