#include "tasks/learn/network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "model/expression/syntax.hpp"
#include "posteriori/builder.hpp"
#include "tasks/learn/imputation.hpp"
#include "tasks/learn/regression.hpp"

namespace posteriori::detail {
namespace {

class NetworkFitter {
 public:
  NetworkFitter(const TableVariables& table, const Parents& parents, double pseudo_count)
      : table_(table),
        parents_(parents),
        pseudo_count_(pseudo_count),
        taken_(table.names.begin(), table.names.end()) {}

  LearnAnswer run(const Context& context) && {
    const std::optional<FitAnswer> tables = fit_tables(context);
    Summary summary = tables ? Summary(*tables) : Summary();
    const std::vector<std::vector<Regression>> regressions = fit_numbers(context, summary);
    for (const Var variable : table_.in_table_order) {
      if (table_.is_numeric(variable)) {
        add_number(variable, regressions[variable]);
      } else if (tables) {
        add_table(variable, tables->model.variables()[tables->model.index(table_.names[variable])]);
      }
    }
    return {std::move(summary), builder_.build(), 0, {}, table_.uses, table_.rows_given};
  }

 private:
  [[nodiscard]] const std::vector<std::string>& states_of(Var variable) const {
    return table_.columns[variable].variable.states;
  }

  [[nodiscard]] std::vector<std::string> parent_names(Var child) const {
    std::vector<std::string> names;
    for (const Var parent : parents_[child]) names.push_back(table_.names[parent]);
    return names;
  }

  /// The discrete variables have no numeric parents, so they are a network of their own.
  [[nodiscard]] std::optional<FitAnswer> fit_tables(const Context& context) const {
    ModelBuilder builder;
    std::vector<Observations> data;
    for (const Var variable : table_.in_table_order) {
      if (table_.is_numeric(variable)) continue;
      builder.variable(table_.names[variable], states_of(variable), parent_names(variable), {});
      data.push_back({table_.names[variable], table_.columns[variable].cells});
    }
    if (data.empty()) return std::nullopt;
    Options options = context.inner_options();
    options.method = Options().method;
    return fit(builder.build(), data,
               {.pseudo_count = pseudo_count_, .weights = table_.rows.weights}, options);
  }

  [[nodiscard]] std::vector<std::vector<Regression>> fit_numbers(const Context& context,
                                                                 Summary& summary) const {
    constexpr int rounds_of_em = 4;
    std::vector<std::vector<Regression>> all(parents_.size());
    const auto is_numeric = [&](Var variable) { return table_.is_numeric(variable); };
    if (std::ranges::none_of(table_.in_table_order, is_numeric)) return all;
    Sample sample = table_.sample(false);
    Imputation imputation(sample);
    if (imputation.has_gaps()) summary.status = std::max(summary.status, Status::approximate);
    for (int round = 0; round < rounds_of_em; ++round) imputation.redraw(parents_, context);
    const Regressions regressions(sample);
    for (Var variable = 0; variable < all.size(); ++variable) {
      if (is_numeric(variable)) all[variable] = regressions.fit(variable, parents_[variable]);
    }
    return all;
  }

  /// The states of the discrete parents in one row of a table.
  [[nodiscard]] std::vector<std::pair<Var, State>> parent_states(Var child, std::size_t row) const {
    std::vector<std::pair<Var, State>> states;
    for (auto parent = parents_[child].rbegin(); parent != parents_[child].rend(); ++parent) {
      if (table_.is_numeric(*parent)) continue;
      states.insert(states.begin(), {*parent, row % states_of(*parent).size()});
      row /= states_of(*parent).size();
    }
    return states;
  }

  /// A pseudo-count would make a rare state common wherever cases are few. So it keeps its overall
  /// share in every row, and says nothing of its children.
  void detach_rare_states(Var variable, std::vector<double>& entries) const {
    const std::vector<State>& rare = table_.columns[variable].rare_states;
    std::vector<double> shares = table_.columns[variable].cases_by_state(table_.rows);
    const double total = std::reduce(shares.begin(), shares.end()) +
                         pseudo_count_ * static_cast<double>(shares.size());
    for (double& share : shares) share = (share + pseudo_count_) / total;
    const auto is_rare = [&](std::pair<Var, State> parent) {
      return std::ranges::count(table_.columns[parent.first].rare_states, parent.second) > 0;
    };
    for (std::size_t first = 0; first < entries.size(); first += shares.size()) {
      const std::span<double> row = std::span(entries).subspan(first, shares.size());
      if (std::ranges::any_of(parent_states(variable, first / shares.size()), is_rare))
        std::ranges::copy(shares, row.begin());
      double before = 1;
      double after = 1;
      for (const State state : rare) {
        before -= row[state];
        after -= shares[state];
      }
      for (double& p : row) p *= after / before;
      for (const State state : rare) row[state] = shares[state];
    }
  }

  void add_table(Var variable, Variable fitted) {
    if (pseudo_count_ > 0) detach_rare_states(variable, fitted.table);
    builder_.variable(fitted.name, fitted.states, parent_names(variable), std::move(fitted.table))
        .edges(table_.columns[variable].variable.edges)
        .experience(std::move(fitted.experience));
  }

  /// Each coefficient is a parameter, so that `fit` can learn it again from other rows.
  std::string add_parameter(std::string name, double value) {
    while (!taken_.insert(name).second) name += '_';
    builder_.parameter(name, value);
    return spell_name(name);
  }

  /// With no `prefix`, the coefficients are constants.
  std::string formula_of(Var child, const Regression& regression, const std::string& prefix) {
    const auto coefficient = [&](const std::string& name, double value) {
      return prefix.empty() ? fmt::format("{}", value) : add_parameter(prefix + name, value);
    };
    std::string mean = coefficient("intercept", regression.intercept);
    auto slope = regression.slopes.begin();
    for (const Var parent : parents_[child]) {
      if (table_.is_numeric(parent))
        mean += fmt::format(" + {} * {}", coefficient(table_.names[parent], *slope++),
                            spell_name(table_.names[parent]));
    }
    return fmt::format("normal({}, {})", mean, coefficient("sd", regression.sd));
  }

  void add_number(Var variable, std::span<const Regression> regressions) {
    std::vector<Case> cases;
    for (std::size_t row = 0; row < regressions.size(); ++row) {
      if (regressions[row].is_pooled) continue;
      Case& own = cases.emplace_back();
      std::string prefix = table_.names[variable] + "_";
      for (const auto& [parent, state] : parent_states(variable, row)) {
        own.when.emplace_back(table_.names[parent], states_of(parent)[state]);
        prefix += states_of(parent)[state] + "_";
      }
      own.distribution = formula_of(variable, regressions[row], prefix);
    }
    const auto pooled = std::ranges::find(regressions, true, &Regression::is_pooled);
    if (pooled != regressions.end()) cases.push_back({{}, formula_of(variable, *pooled, "")});
    if (regressions.size() == 1) {
      builder_.distribution(table_.names[variable], cases.front().distribution);
    } else {
      builder_.cases(table_.names[variable], std::move(cases));
    }
  }

  const TableVariables& table_;
  const Parents& parents_;
  double pseudo_count_;
  std::set<std::string> taken_;
  ModelBuilder builder_;
};

}  // namespace

LearnAnswer fit_network(const TableVariables& table, const Parents& parents, double pseudo_count,
                        const Context& context) {
  return NetworkFitter(table, parents, pseudo_count).run(context);
}

}  // namespace posteriori::detail
