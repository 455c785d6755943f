#include "report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "support/text.hpp"

namespace posteriori::cli {
namespace {

/// A word as a shell must be given it. Only one with control characters needs more than POSIX sh.
std::string shell_word(const std::string& word) {
  constexpr std::string_view harmless =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%";
  if (!word.empty() && word.front() != '=' && word.find_first_not_of(harmless) == word.npos) {
    return word;
  }
  const bool visible = detail::printable(word) == word;
  std::string quoted = visible ? "'" : "$'";
  for (const char letter : word) {
    if (!visible && harmless.find(letter) == harmless.npos) {
      quoted += fmt::format("\\{:03o}", static_cast<unsigned char>(letter));
    } else if (letter == '\'') {
      quoted += R"('\'')";
    } else {
      quoted += letter;
    }
  }
  return quoted + "'";
}

std::string repeating_command(const Request& request, std::optional<std::uint64_t> seed) {
  std::vector<std::string> words = request.words;
  if (seed && !request.options.seed) {
    words.insert(std::find(words.begin(), words.end(), "--"), {"--seed", std::to_string(*seed)});
  }
  std::string command = "posteriori";
  for (const std::string& word : words) command.append(" ").append(shell_word(word));
  return command;
}

bool same_place(const std::filesystem::path& first, const std::filesystem::path& second) {
  const auto resolved = [](const std::filesystem::path& path) {
    std::error_code error;
    if (path == "-" || path == "/dev/stdout") return std::filesystem::path("-");
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
  };
  return resolved(first) == resolved(second);
}

}  // namespace

Report::Report(const Request& request, Job& job,
               const std::optional<std::filesystem::path>& other_output)
    : request_(&request), job_(&job) {
  if (!request.report) {
    if (request.nodes) throw InputError("--nodes sets the size of a picture, so it needs --report");
    return;
  }
  if (same_place(*request.report, request.output.value_or("-")) ||
      (other_output && same_place(*request.report, *other_output))) {
    throw InputError("--report needs a file of its own, apart from where the answer goes");
  }
  Request redirected = request;
  redirected.output = request.report;
  redirected.writes_results = false;
  destination_.emplace(redirected);
}

void Report::write(Answer answer) {
  if (!destination_) return;
  job_->add_model_warnings(answer);
  std::optional<Answer> rest;
  if (answer.stopped != Stopped::interrupted) rest = backdrop(answer.seed);
  ReportOptions page = options(rest && seed_of(*rest) ? answer.seed : seed_of(answer));
  page.picture.backdrop = std::move(rest);
  commit(write_report(destination_->stream(), job_->model(), job_->query(), answer, page));
}

void Report::write(std::span<const Trial> trials) {
  if (!destination_) return;
  std::optional<std::uint64_t> seed;
  for (const Trial& trial : trials) {
    if (trial.answer) seed = trial.answer->seed;
  }
  ReportOptions page = options(seed);
  page.picture.backdrop = backdrop(seed);
  commit(write_report(destination_->stream(), job_->model(), job_->query(), trials, page));
}

void Report::write(const FilterAnswer& answer) {
  if (!destination_) return;
  write_report(destination_->stream(), job_->model(), answer, options(seed_of(answer)));
  commit({});
}

void Report::write(const Evaluation& answer) {
  if (!destination_) return;
  write_report(destination_->stream(), job_->model(), answer,
               options(answer.folds > 0 ? answer.seed : seed_of(answer)));
  commit({});
}

void Report::write(const LearnAnswer& answer) {
  if (!destination_) return;
  write_report(destination_->stream(), answer, options(answer.seed));
  commit({});
}

std::optional<std::uint64_t> Report::seed_of(const Summary& summary) {
  if (summary.status == Status::exact && summary.samples == 0) return std::nullopt;
  return summary.seed;
}

ReportOptions Report::options(std::optional<std::uint64_t> seed) const {
  return {.picture = {.nodes = request_->nodes.value_or(PictureOptions().nodes)},
          .command = request_->host != nullptr ? "" : repeating_command(*request_, seed),
          .title = request_->title()};
}

std::optional<Answer> Report::backdrop(std::optional<std::uint64_t> seed) const {
  Options given = job_->options();
  given.seed = seed;
  return picture_backdrop(job_->model(), job_->query(), given, options(seed).picture);
}

void Report::commit(const std::optional<Warning>& warning) {
  destination_->commit();
  if (warning) request_->warn({&*warning, 1});
}

}  // namespace posteriori::cli
