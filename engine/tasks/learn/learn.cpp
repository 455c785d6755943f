#include "posteriori/learn.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "compile/indexing.hpp"
#include "formats/csv/text_table.hpp"
#include "formats/data_table.hpp"
#include "model/graph.hpp"
#include "posteriori/builder.hpp"
#include "posteriori/fit.hpp"
#include "support/names.hpp"
#include "tasks/learn/columns.hpp"
#include "tasks/learn/graph_learner.hpp"

namespace posteriori {
namespace detail {
namespace {

/// In the order of `GraphShape`.
const std::vector<std::string>& shape_names() {
  static const std::vector<std::string> names{"search", "tan", "naive-bayes"};
  return names;
}

class ModelLearner {
 public:
  /// `lines` are those of the rows, if they come from a file.
  ModelLearner(std::vector<TextColumn> data, const LearnOptions& learning, const Context& context,
               std::span<const std::uint64_t> lines = {})
      : learning_(learning), context_(context), learner_{.score = learning.score} {
    const std::string& method = context.options().method;
    const auto shape = method == Options().method ? 0 : match_name(shape_names(), method);
    if (!shape)
      throw MethodError(fmt::format("the method {} cannot serve 'learn'; these can: {}",
                                    quote(method), join_names(shape_names())));
    learner_.shape = static_cast<GraphShape>(*shape);
    read_columns(std::move(data), lines);
    read_rules();
  }

  LearnAnswer run() && {
    Sample sample = all_rows();
    const Context stage = with_share_of_time(context_, learning_.bootstrap > 0 ? 0.25 : 0.8);
    const ScoredGraph graph = learner_.learn(sample, true, stage);
    const std::optional<Stopped> cut = stage.must_stop();
    const std::vector<std::vector<bool>> settled =
        learner_.settled_arcs(sample, graph, with_share_of_time(context_, 0.3));
    const std::vector<Parents> resampled =
        learning_.bootstrap == 0 ? std::vector<Parents>()
                                 : learner_.bootstrap(all_rows(), learning_.bootstrap,
                                                      with_share_of_time(context_, 0.8));
    LearnAnswer answer = with_tables(graph.parents);
    answer.score = graph.score;
    answer.stopped = std::max(answer.stopped, cut.value_or(Stopped::done));
    for (Var child = 0; child < names_.size(); ++child) {
      for (std::size_t i = 0; i < graph.parents[child].size(); ++i) {
        const Var parent = graph.parents[child][i];
        LearnedArc& arc = answer.arcs.emplace_back(
            LearnedArc{{names_[parent], names_[child]}, settled[child][i]});
        const auto joins = [&](const Parents& other) {
          return has(other[child], parent) || has(other[parent], child);
        };
        if (!resampled.empty())
          arc.confidence = static_cast<double>(std::ranges::count_if(resampled, joins)) /
                           static_cast<double>(resampled.size());
      }
    }
    if (resampled.size() < learning_.bootstrap) {
      answer.warnings.push_back({"bootstrap-short",
                                 fmt::format("only {} of the {} resamples were done in time",
                                             resampled.size(), learning_.bootstrap),
                                 "raise `time`"});
    }
    complete_summary(answer, context_);
    return answer;
  }

 private:
  void read_columns(std::vector<TextColumn> data, std::span<const std::uint64_t> lines) {
    std::vector<std::string> header;
    header.reserve(data.size());
    for (const TextColumn& column : data) header.push_back(column.name);
    const std::size_t rows = data.empty() ? 0 : data.front().cells.size();
    check_shape(data, rows);
    std::vector<bool> is_ignored(data.size());
    for (const std::string& name : learning_.ignore) is_ignored[position_of(header, name)] = true;
    std::vector<ColumnVariable> all(data.size());
    context_.executor().for_each(data.size(), [&](std::size_t i, std::size_t /*worker*/) {
      if (is_ignored[i] || header[i].empty()) {
        all[i].use = is_ignored[i] ? "left out, as asked" : "left out, since it has no name";
      } else {
        all[i] = as_variable(std::exchange(data[i], {}), learning_.weights, learning_.bins, lines);
      }
    });
    for (std::size_t i = 0; i < data.size(); ++i) {
      ColumnVariable& made = all[i];
      uses_.push_back({header[i], made.use});
      if (made.variable.states.empty()) continue;
      if (const auto warning = similar_states(made.variable)) warnings_.push_back(*warning);
      used_.push_back(header[i]);
      columns_.push_back(std::move(made));
    }
    if (columns_.empty()) throw InputError("no column is left to learn from");
    // The search goes by the names, so that the order of the columns has no say.
    std::ranges::sort(columns_, {},
                      [](const ColumnVariable& column) { return column.variable.name; });
    for (const ColumnVariable& column : columns_) names_.push_back(column.variable.name);
    if (const auto twice = std::ranges::adjacent_find(names_); twice != names_.end())
      throw InputError(fmt::format("two columns are named {}", quote(*twice)));
  }

  void check_shape(std::span<const TextColumn> data, std::size_t rows) const {
    if (rows == 0) throw InputError("the data has no rows");
    for (const TextColumn& column : data) {
      if (column.cells.size() != rows)
        throw InputError(fmt::format("the column {} has {} rows, and not {}", quote(column.name),
                                     column.cells.size(), rows));
    }
    check_weights(learning_.weights, rows);
    if (learning_.bins && (*learning_.bins < 2 || *learning_.bins > 255))
      throw InputError("`bins` must be from 2 to 255");
  }

  static Var position_of(std::span<const std::string> names, const std::string& name) {
    if (const auto found = HeaderMatcher(names).find(name)) return static_cast<Var>(*found);
    throw InputError(fmt::format("no column {} is in use{}", quote(name), suggestion(names, name)));
  }

  void read_rules() {
    learner_.rules = {Parents(names_.size()), Parents(names_.size()),
                      learning_.max_parents.value_or(names_.size())};
    for (const auto& [from, to] : learning_.forbid)
      learner_.rules.forbidden[position_of(names_, to)].push_back(position_of(names_, from));
    std::vector<Variable> graph(names_.size());
    for (const auto& [from, to] : learning_.require) {
      const Var parent = position_of(names_, from);
      const Var child = position_of(names_, to);
      std::vector<Var>& parents = learner_.rules.required[child];
      if (has(learner_.rules.forbidden[child], parent))
        throw InputError(fmt::format("the arc {} -> {} is both required and forbidden", from, to));
      if (!has(parents, parent)) parents.insert(std::ranges::upper_bound(parents, parent), parent);
      if (parents.size() > learner_.rules.max_parents)
        throw InputError(
            fmt::format("{} is required to have more parents than `max-parents`", quote(to)));
      std::size_t entries = columns_[child].variable.states.size();
      for (const Var each : parents) entries *= columns_[each].variable.states.size();
      if (entries > max_family_entries)
        throw LimitError(fmt::format("the required parents of {} make a table of over {} entries",
                                     quote(to), with_commas(max_family_entries)));
      graph[child].parents.push_back(parent);
    }
    const Traversal ordering = order_parents_first(graph);
    std::string cycle;
    for (const std::size_t variable : ordering.cycle) cycle += names_[variable] + " -> ";
    if (!cycle.empty())
      throw InputError(fmt::format("the required arcs form a cycle: {}{}", cycle,
                                   names_[ordering.cycle.front()]));
    learner_.first_order.assign(ordering.order.begin(), ordering.order.end());
    if ((learner_.shape == GraphShape::search) != learning_.target.empty())
      throw InputError("`target` goes with the methods 'tan' and 'naive-bayes', and they need one");
    if (learner_.shape == GraphShape::search) return;
    if (!learning_.require.empty() || !learning_.forbid.empty() || learning_.max_parents)
      throw InputError("only the method 'search' takes rules for arcs");
    learner_.target = position_of(names_, learning_.target);
    if (columns_[learner_.target].variable.states.size() < 2)
      throw InputError(
          fmt::format("the target {} has only one class, so there is nothing to predict",
                      quote(names_[learner_.target])));
  }

  [[nodiscard]] Sample all_rows() const {
    Sample sample;
    sample.resize(columns_.front().cells.size());
    sample.weights = std::vector(learning_.weights.begin(), learning_.weights.end());
    for (const ColumnVariable& column : columns_) {
      sample.columns.push_back({static_cast<Var>(sample.states.size()), false, column.cells});
      sample.states.push_back(column.variable.states.size());
    }
    return sample;
  }

  [[nodiscard]] LearnAnswer with_tables(const Parents& parents) const {
    ModelBuilder builder;
    std::vector<Observations> data;
    for (const std::string& name : used_) {
      const auto own = std::ranges::lower_bound(names_, name);
      const ColumnVariable& column = columns_[own - names_.begin()];
      std::vector<std::string> parent_names;
      for (const Var parent : parents[own - names_.begin()]) parent_names.push_back(names_[parent]);
      builder.variable(name, column.variable.states, parent_names, {}).edges(column.variable.edges);
      data.push_back({name, column.cells});
    }
    Options options = context_.inner_options();
    options.method = Options().method;
    FitAnswer fitted =
        fit(builder.build(), data,
            {.pseudo_count = learning_.pseudo_count, .weights = learning_.weights}, options);
    LearnAnswer answer{static_cast<Summary&>(fitted), fitted.model, 0, {}, uses_, fitted.rows};
    answer.method = shape_names()[static_cast<std::size_t>(learner_.shape)];
    // No search proves its graph the best.
    if (learner_.shape == GraphShape::search)
      answer.status = std::max(answer.status, Status::approximate);
    if (learning_.pseudo_count > 0)
      std::erase_if(answer.warnings,
                    [](const Warning& warning) { return warning.code == "row-unreached"; });
    std::ranges::copy(warnings_, std::back_inserter(answer.warnings));
    const auto counts = std::ranges::find_if(names_, sounds_like_weights);
    if (learning_.weights.empty() && counts != names_.end()) {
      answer.warnings.push_back(
          {"doubtful-column", fmt::format("the column {} was taken for a variable", quote(*counts)),
           "if it says how often each row was seen, name it with `weight`"});
    }
    return answer;
  }

  const LearnOptions& learning_;
  const Context& context_;
  GraphLearner learner_;
  std::vector<Warning> warnings_;
  std::vector<ColumnUse> uses_;
  std::vector<std::string> used_;  ///< The names of `columns_`, in the order of the data.
  std::vector<ColumnVariable> columns_;
  std::vector<std::string> names_;
};

Context learning_context(const Options& options) {
  Context context(options);
  if (!context.budget.deadline_given) context.budget.deadline.reset();
  return context;
}

}  // namespace
}  // namespace detail

LearnAnswer learn(std::vector<TextColumn> data, const LearnOptions& learning,
                  const Options& options) {
  return detail::ModelLearner(std::move(data), learning, detail::learning_context(options)).run();
}

LearnAnswer learn_csv(const std::filesystem::path& data, const LearnOptions& learning,
                      const Options& options, const CsvOptions& csv) {
  if (!learning.weights.empty())
    throw InputError("the weights of a file's rows are a column of it");
  const detail::Context context = detail::learning_context(options);
  detail::TextTable table(data, csv, context);
  LearnOptions weighted = learning;
  weighted.weights = table.weights;
  try {
    return detail::ModelLearner(std::move(table.columns), weighted, context, table.lines).run();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", data.string(), error.what()));
  }
}

}  // namespace posteriori
