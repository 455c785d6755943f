#include "tasks/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "compile/events.hpp"
#include "compile/joint/array_density.hpp"
#include "inference/hierarchical/sampler.hpp"
#include "inference/select/registry.hpp"
#include "model/model_data.hpp"
#include "support/names.hpp"
#include "support/numbers.hpp"
#include "tasks/sample_targets.hpp"

namespace posteriori::detail {
namespace {

/// Without targets, larger arrays are left out of an answer that would pass twice this. Nobody
/// reads so many rows, and keeping their draws would slow the run.
constexpr std::size_t max_unasked_elements = 1000;

/// A query's names, as elements and terms.
class ArrayQuery {
 public:
  ArrayQuery(const Context& context, const Model& model, const Query& query)
      : arrays_(*ModelData::of(model).arrays), density_(graph_), elements_(arrays_, density_) {
    refuse_unserved(query);
    for (const Parameter& parameter : model.parameters())
      elements_.set_given({arrays_.positions.at(parameter.name), 0}, parameter.value);
    for (const Finding& finding : query.do_) {
      const auto [element, value] = read(finding, "the intervention");
      elements_.intervene(element, value);
    }
    for (const Finding& finding : query.evidence) observe(finding);
    elements_.add_data(query.loo, [&] { context.require_time("reading the model's data"); });
    for (const std::string& event : query.given) elements_.add_event({event, "in the event"});
    for (const Constraint& constraint : query.constraints)
      elements_.add_event({event_for(constraint), "in the finding"});
    elements_.finish_findings();
    set_initial_values(context.options().init);
    question_.moves = *method_named(context.options()).moves;
    question_.replicate = [this](std::vector<PredictiveInterval>& intervals) {
      return replicate(intervals);
    };
    question_.pointwise = std::move(elements_.pointwise);
    if (query.loo && question_.pointwise.empty())
      throw InputError("`loo` needs a model that has observed data");
  }

  void add_targets(const std::vector<std::string>& names) {
    std::set<Element> seen;
    for (const std::string& name : names) {
      const std::vector<Element> named = elements_named(name, "the target");
      for (const Element element : named) {
        if (has_value(element) && seen.insert(element).second) add_target(element);
      }
      if (std::ranges::none_of(named, [&](Element one) { return has_value(one); }))
        throw InputError(fmt::format("the target {} is not defined by the model", quote(name)));
    }
    if (names.empty()) add_every_unknown();
  }

  void add_expectation(const std::string& text) {
    const Term term = elements_.value_of({text, "in the expectation"});
    question_.numbers.push_back({term, quote(text), graph_[term.id].boolean});
  }

  /// Every element of each of the model's variables. One that is undefined is NaN.
  void add_every_element(const std::vector<bool>& of_arrays) {
    // The variables are the first arrays, and the data follow them.
    for (std::uint32_t array = 0; array < of_arrays.size(); ++array) {
      if (!of_arrays[array]) continue;
      for (std::uint32_t offset = 0; offset < arrays_.arrays[array].owners.size(); ++offset)
        question_.numbers.push_back(
            {has_value({array, offset}) ? elements_.term({array, offset}) : graph_.constant(NAN),
             {}});
    }
  }

  [[nodiscard]] ChainQuestion& question() { return question_; }
  /// It can be called once.
  [[nodiscard]] ChainEstimates run(const Context& context) {
    ChainEstimates found = run_chains(std::move(density_), question_, context);
    const Method& method = method_named(context.options());
    if (method.moves == ChainMoves::one_at_a_time && !found.is_independent)
      found.summary.method = method.name;
    complete_summary(method, found.summary, context);
    return found;
  }

 private:
  static void refuse_unserved(const Query& query) {
    for (const auto& [is_asked, what] : {std::pair(query.joint, "`joint`"),
                                         {query.credible, "`credible`"},
                                         {!query.likelihood.empty(), "a likelihood"}}) {
      if (is_asked)
        throw InputError(fmt::format(
            "{} needs variables with states, and all of this model's are numbers", what));
    }
  }

  static std::string event_for(const Constraint& constraint) {
    std::string event;
    for (const std::string& value : constraint.values) {
      if (!event.empty()) event += constraint.relation == Relation::one_of ? " or " : " and ";
      event += fmt::format("{} {} {}", constraint.variable, symbol_of(constraint.relation), value);
    }
    return event;
  }

  [[nodiscard]] bool has_value(Element element) const {
    return arrays_.arrays[element.array].owner(element.offset) ||
           !std::isnan(elements_.given(element));
  }

  std::vector<Element> elements_named(const std::string& name, std::string_view role) {
    const BoundExpression bound = arrays_.bind(target_named(name, fmt::format("in {}", role)));
    return Elements::Row(elements_, bound, nullptr, {}).slice().elements;
  }

  std::pair<Element, double> read(const Finding& finding, std::string_view role) {
    const std::vector<Element> named = elements_named(finding.variable, role);
    if (named.size() != 1)
      throw InputError(
          fmt::format("{} is an array; name one of its elements, or give it with `data`",
                      quote(finding.variable)));
    if (const std::optional<double> value = plain_number(finding.value))
      return {named.front(), *value};
    throw InputError(fmt::format("{} is numeric, but {} is not a finite number",
                                 quote(finding.variable), quote(finding.value)));
  }

  void observe(const Finding& finding) {
    const auto [element, value] = read(finding, "the evidence");
    const double earlier = elements_.given(element);
    if (!std::isnan(earlier) && earlier != value)
      throw InputError(fmt::format("{} is given two different values, {} and {}",
                                   arrays_.name_of(element), earlier, value));
    elements_.set_given(element, value);
  }

  void set_initial_values(const Data& init) {
    std::vector<const Array*> by_array(arrays_.arrays.size());
    for (const auto& [name, values] : init) {
      const auto found = arrays_.positions.find(name);
      if (found == arrays_.positions.end())
        throw InputError("in the initial values, " + arrays_.unknown_name(name));
      const Shape& shape = arrays_.arrays[found->second].shape;
      if (values.values.size() != size_of(shape) ||
          (!values.shape.empty() && squeezed(values.shape) != squeezed(shape))) {
        throw InputError(fmt::format(
            "the initial values of {} are {}, but it is {}", quote(name),
            describe_shape(values.shape.empty() ? squeezed({values.values.size()}) : values.shape),
            describe_shape(shape)));
      }
      by_array[found->second] = &values;
    }
    for (JointDensity::Unknown& unknown : density_.unknowns) {
      const Element element = ArrayDensity::element_of(unknown.label);
      const Array* values = by_array[element.array];
      // The numbers that a Dirichlet or a Wishart is built from are not its elements.
      if (values != nullptr && std::isfinite(values->values[element.offset]) &&
          elements_.term(element).same(unknown.value))
        unknown.initial = values->values[element.offset];
    }
  }

  std::vector<Term> replicate(std::vector<PredictiveInterval>& intervals) {
    // More would not be told apart in a chart.
    constexpr std::size_t max_of_an_array = 200;
    std::vector<Term> draws;
    for (std::uint32_t array = 0; array < arrays_.arrays.size(); ++array) {
      const std::vector<Instance>& owners = arrays_.arrays[array].owners;
      for (std::uint32_t offset = 0; offset < owners.size();
           offset += owners.size() / max_of_an_array + 1) {
        const double observed = elements_.given({array, offset});
        const Term draw =
            owners[offset] && !std::isnan(observed) ? elements_.replicate({array, offset}) : Term{};
        if (!draw) continue;
        draws.push_back(draw);
        intervals.push_back({arrays_.name_of({array, offset}), observed});
      }
    }
    return draws;
  }

  void add_target(Element element) {
    question_.numbers.push_back({elements_.term(element), arrays_.name_of(element)});
  }

  void add_every_unknown() {
    std::vector<std::vector<Element>> open(arrays_.arrays.size());
    std::size_t total = 0;
    for (std::uint32_t array = 0; array < open.size(); ++array) {
      for (std::uint32_t offset = 0; offset < arrays_.arrays[array].owners.size(); ++offset) {
        if (has_value({array, offset}) && std::isnan(elements_.given({array, offset})))
          open[array].push_back({array, offset});
      }
      total += open[array].size();
    }
    std::vector<std::string> left_out;
    for (const std::vector<Element>& own : open) {
      if (own.size() > max_unasked_elements && total > 2 * max_unasked_elements) {
        left_out.push_back(quote(arrays_.arrays[own.front().array].name));
        continue;
      }
      for (const Element element : own) add_target(element);
    }
    // What is computed from the data alone is data too.
    const auto is_constant = [](const ChainQuestion::Number& number) {
      return number.term.constant().has_value();
    };
    if (!std::ranges::all_of(question_.numbers, is_constant))
      std::erase_if(question_.numbers, is_constant);
    if (left_out.empty()) return;
    density_.warnings.push_back({"large-array",
                                 "the answer leaves out the large arrays " + join_names(left_out),
                                 "name them, or some of their elements, as targets"});
  }

  const ArrayModel& arrays_;
  TermGraph graph_;
  JointDensity density_;
  ArrayDensity elements_;
  ChainQuestion question_;
};

}  // namespace

bool takes_arrays(const Model& model, const Options& options) {
  if (!model.has_arrays() || model.is_field()) return false;
  const auto is_named = [&](const Backend& own) { return own.name == options.method; };
  return std::ranges::none_of(options.backends, is_named) && method_named(options).moves &&
         options.proposal.empty();
}

Answer query_arrays(const Context& context, const Model& model, const Query& query) {
  ArrayQuery named(context, model, query);
  named.add_targets(query.targets);
  const std::size_t targets = named.question().numbers.size();
  for (const std::string& expression : query.expect) named.add_expectation(expression);
  ChainEstimates found = named.run(context);
  Answer answer{std::move(found.summary)};
  answer.scores = found.scores;
  answer.predictive_intervals = std::move(found.predictive_intervals);
  for (std::size_t i = 0; i < found.numbers.size(); ++i) {
    if (i >= targets) {
      answer.expectations.push_back({found.numbers[i].mean, query.expect[i - targets]});
      continue;
    }
    answer.marginals.push_back(
        {.variable = named.question().numbers[i].name, .numeric = std::move(found.numbers[i])});
  }

  return answer;
}

Summary sample_arrays(const Context& context, const Model& model, const Query& query,
                      const std::function<bool(const Draws&)>& receive, Weights weights) {
  ArrayQuery named(context, model, query);
  const std::vector<bool> is_sampled = sampled_variables(model, query);
  named.add_every_element(is_sampled);
  const std::size_t width = named.question().numbers.size();
  named.question().receive = [&](std::size_t chains, std::span<const double> rows) {
    Draws draws{.rows = rows.size() / width};
    draws.states.resize(model.variables().size());
    for (std::size_t row = 0; row < draws.rows; ++row)
      draws.chains.push_back(static_cast<std::uint32_t>(row % chains));
    if (weights == Weights::raw) draws.log_weights.resize(draws.rows);
    std::size_t first = 0;
    for (const Variable& variable : model.variables()) {
      const std::size_t size = is_sampled[draws.values.size()] ? size_of(variable.shape) : 0;
      std::vector<double>& column = draws.values.emplace_back();
      for (std::size_t row = 0; row < draws.rows; ++row)
        std::ranges::copy(rows.subspan(row * width + first, size), std::back_inserter(column));
      first += size;
    }
    return receive(draws);
  };
  return named.run(context).summary;
}

}  // namespace posteriori::detail
