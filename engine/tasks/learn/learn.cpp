#include "posteriori/learn.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "compile/indexing.hpp"
#include "formats/csv/text_table.hpp"
#include "formats/data_table.hpp"
#include "model/graph.hpp"
#include "posteriori/builder.hpp"
#include "posteriori/fit.hpp"
#include "support/names.hpp"
#include "tasks/learn/classifier.hpp"
#include "tasks/learn/columns.hpp"
#include "tasks/learn/equivalence.hpp"
#include "tasks/learn/imputation.hpp"
#include "tasks/learn/order_search.hpp"

namespace posteriori {
namespace detail {
namespace {

enum class Shape : std::uint8_t { search, tan, naive_bayes };
const std::vector<std::string>& shape_names() {
  static const std::vector<std::string> names{"search", "tan", "naive-bayes"};
  return names;
}

/// A longer table is searched on so many of its rows first, and then on all from there.
constexpr std::size_t rows_for_a_first_search = 20'000;
constexpr int rounds_with_gaps = 4;

class GraphLearner {
 public:
  GraphLearner(std::vector<TextColumn> data, const LearnOptions& learning, const Context& context)
      : learning_(learning), context_(context) {
    const std::string& method = context.options().method;
    const auto shape = method == Options().method ? 0 : match_name(shape_names(), method);
    if (!shape)
      throw MethodError(fmt::format("the method {} cannot serve 'learn'; these can: {}",
                                    quote(method), join_names(shape_names())));
    shape_ = static_cast<Shape>(*shape);
    read_columns(std::move(data));
    read_rules();
  }

  LearnAnswer run() && {
    Sample sample{.weights = {learning_.weights.begin(), learning_.weights.end()}};
    for (const ColumnVariable& column : columns_) {
      sample.states.push_back(column.variable.states.size());
      sample.columns.push_back(column.cells);
    }
    const Context stage = with_share_of_time(context_, learning_.bootstrap > 0 ? 0.25 : 0.8);
    const ScoredGraph graph = learn_with_gaps(sample, stage);
    const std::optional<Stopped> cut = stage.cut_short();
    const std::vector<Parents> resampled = bootstrap(sample);
    LearnAnswer answer = with_tables(graph.parents);
    answer.score = graph.score;
    answer.stopped = std::max(answer.stopped, cut.value_or(Stopped::done));
    const std::vector<std::vector<bool>> compelled = compelled_arcs(graph.parents);
    for (Var child = 0; child < names_.size(); ++child) {
      for (std::size_t i = 0; i < graph.parents[child].size(); ++i) {
        const Var parent = graph.parents[child][i];
        LearnedArc& arc = answer.arcs.emplace_back(LearnedArc{
            {names_[parent], names_[child]}, compelled[child][i] && shape_ == Shape::search});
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
                                 "raise --time"});
    }
    complete_summary(answer, context_);
    return answer;
  }

 private:
  void read_columns(std::vector<TextColumn> data) {
    std::vector<std::string> header;
    header.reserve(data.size());
    for (const TextColumn& column : data) header.push_back(column.name);
    const std::size_t rows = data.empty() ? 0 : data.front().cells.size();
    check_shape(data, rows);
    std::vector<bool> is_ignored(data.size());
    for (const std::string& name : learning_.ignore) is_ignored[position_of(header, name)] = true;
    for (std::size_t i = 0; i < data.size(); ++i) {
      ColumnVariable made =
          is_ignored[i] || header[i].empty()
              ? ColumnVariable{{},
                               {},
                               is_ignored[i] ? "left out, as asked"
                                             : "left out, since it has no name"}
              : as_variable(std::exchange(data[i], {}), learning_.weights, learning_.bins);
      uses_.push_back({header[i], made.use});
      if (made.variable.states.empty()) continue;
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
      throw InputError("--bins must be from 2 to 255");
  }

  static Var position_of(std::span<const std::string> names, const std::string& name) {
    if (const auto found = HeaderMatcher(names).find(name)) return static_cast<Var>(*found);
    throw InputError(fmt::format("no column {} is in use{}", quote(name), suggestion(names, name)));
  }

  void read_rules() {
    rules_ = {Parents(names_.size()), Parents(names_.size()),
              learning_.max_parents.value_or(names_.size())};
    for (const auto& [from, to] : learning_.forbid)
      rules_.forbidden[position_of(names_, to)].push_back(position_of(names_, from));
    std::vector<Variable> graph(names_.size());
    for (const auto& [from, to] : learning_.require) {
      const Var parent = position_of(names_, from);
      const Var child = position_of(names_, to);
      std::vector<Var>& parents = rules_.required[child];
      if (has(rules_.forbidden[child], parent))
        throw InputError(fmt::format("the arc {} -> {} is both required and forbidden", from, to));
      if (!has(parents, parent)) parents.insert(std::ranges::upper_bound(parents, parent), parent);
      if (parents.size() > rules_.max_parents)
        throw InputError(
            fmt::format("{} is required to have more parents than --max-parents", quote(to)));
      graph[child].parents.push_back(parent);
    }
    const Traversal ordering = order_parents_first(graph);
    std::string cycle;
    for (const std::size_t variable : ordering.cycle) cycle += names_[variable] + " -> ";
    if (!cycle.empty())
      throw InputError(fmt::format("the required arcs form a cycle: {}{}", cycle,
                                   names_[ordering.cycle.front()]));
    first_order_.assign(ordering.order.begin(), ordering.order.end());
    if ((shape_ == Shape::search) != learning_.target.empty())
      throw InputError("--target goes with the methods 'tan' and 'naive-bayes', and they need one");
    if (shape_ == Shape::search) return;
    if (!learning_.require.empty() || !learning_.forbid.empty() || learning_.max_parents)
      throw InputError("only the method 'search' takes rules for arcs");
    target_ = position_of(names_, learning_.target);
    if (columns_[target_].variable.states.size() < 2)
      throw InputError(
          fmt::format("the target {} has only one class, so there is nothing to predict",
                      quote(names_[target_])));
  }

  [[nodiscard]] ScoredGraph learn_graph(const Sample& sample, std::vector<Var> order,
                                        bool is_thorough, const Context& stage) const {
    const FamilyScores scores(sample, learning_.score, context_.executor());
    if (shape_ != Shape::search)
      return classifier_graph(scores, sample, target_, shape_ == Shape::tan, context_.executor());
    const std::size_t stride = sample.rows() / rows_for_a_first_search;
    const std::size_t perturbations = 100 + 12 * names_.size();
    if (stride < 2)
      return search_orders(scores, rules_, std::move(order),
                           is_thorough ? perturbations : perturbations / 10, stage);
    Sample few{sample.states, std::vector<std::vector<State>>(sample.states.size())};
    ScalarRandom random(0, Purpose::pilot, 0);
    for (std::size_t i = 0; i < rows_for_a_first_search; ++i) {
      const std::size_t row = i * sample.rows() / rows_for_a_first_search + random.below(stride);
      for (Var variable = 0; variable < few.columns.size(); ++variable)
        few.columns[variable].push_back(sample.columns[variable][row]);
      if (!sample.weights.empty()) few.weights.push_back(sample.weights[row]);
    }
    return refine_graph(
        scores, rules_,
        learn_graph(few, std::move(order), is_thorough, with_share_of_time(stage, 0.3)), stage);
  }

  /// It leaves the gaps filled.
  ScoredGraph learn_with_gaps(Sample& sample, const Context& stage) const {
    Imputation imputation(sample);
    std::vector<Var> order = first_order_;
    for (int round = 0; round < rounds_with_gaps && imputation.has_gaps() && !stage.cut_short();
         ++round) {
      const ScoredGraph graph = learn_graph(sample, order, false, with_share_of_time(stage, 0.2));
      imputation.redraw(graph.parents);
      if (!graph.order.empty()) order = graph.order;
    }
    return learn_graph(sample, order, true, stage);
  }

  /// Each case counts a Poisson number of times. Only the resamples that were finished are
  /// returned.
  [[nodiscard]] std::vector<Parents> bootstrap(const Sample& whole) const {
    std::vector<Parents> graphs(learning_.bootstrap);
    const Context stage = with_share_of_time(context_, 0.8);
    context_.executor().for_each(graphs.size(), [&](std::size_t job, std::size_t /*worker*/) {
      if (stage.cut_short()) return;
      std::mt19937_64 random(ScalarRandom(context_.seed, Purpose::draws, job).next());
      Sample sample{whole.states, std::vector<std::vector<State>>(whole.states.size())};
      for (std::size_t row = 0; row < whole.rows(); ++row) {
        const double weight = whole.weights.empty() ? 1 : whole.weights[row];
        const std::int64_t copies =
            weight > 0 ? std::poisson_distribution<std::int64_t>(std::min(weight, 1e15))(random)
                       : 0;
        if (!whole.weights.empty()) sample.weights.push_back(static_cast<double>(copies));
        for (Var variable = 0; variable < sample.columns.size(); ++variable) {
          sample.columns[variable].insert(sample.columns[variable].end(),
                                          whole.weights.empty() ? copies : 1,
                                          whole.columns[variable][row]);
        }
      }
      Parents parents = learn_graph(sample, first_order_, false, stage).parents;
      if (!stage.cut_short()) graphs[job] = std::move(parents);
    });
    std::erase_if(graphs, [](const Parents& graph) { return graph.empty(); });
    return graphs;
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
    Options options = context_.options();
    options.method = Options().method;
    options.seed = context_.seed;
    if (options.time) options.time = std::max(context_.seconds_left(), 0.1 + *options.time / 10);
    FitAnswer fitted =
        fit(builder.build(), data,
            {.pseudo_count = learning_.pseudo_count, .weights = learning_.weights}, options);
    LearnAnswer answer{static_cast<Summary&>(fitted), fitted.model, 0, {}, uses_, fitted.rows};
    answer.method = shape_names()[static_cast<std::size_t>(shape_)];
    // No search proves its graph the best.
    if (shape_ == Shape::search) answer.status = std::max(answer.status, Status::approximate);
    if (learning_.pseudo_count > 0)
      std::erase_if(answer.warnings,
                    [](const Warning& warning) { return warning.code == "row-unreached"; });
    const auto counts = std::ranges::find_if(names_, sounds_like_weights);
    if (learning_.weights.empty() && counts != names_.end()) {
      answer.warnings.push_back(
          {"doubtful-column", fmt::format("the column {} was taken for a variable", quote(*counts)),
           "if it says how often each row was seen, name it with --weight"});
    }
    return answer;
  }

  const LearnOptions& learning_;
  const Context& context_;
  Shape shape_ = Shape::search;
  std::vector<ColumnUse> uses_;
  std::vector<std::string> used_;  ///< The names of `columns_`, in the order of the data.
  std::vector<ColumnVariable> columns_;
  std::vector<std::string> names_;
  ArcRules rules_{};
  std::vector<Var> first_order_;
  Var target_ = 0;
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
  return detail::GraphLearner(std::move(data), learning, detail::learning_context(options)).run();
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
    return detail::GraphLearner(std::move(table.columns), weighted, context).run();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", data.string(), error.what()));
  }
}

}  // namespace posteriori
