#include "compile/joint/array_density.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "compile/joint/observed_plate.hpp"
#include "model/calls.hpp"
#include "support/names.hpp"

namespace posteriori::detail {
namespace {

/// Runs code whose errors do not say where they are.
template <class Code>
auto locating(const Elements::Row& row, const Code& code) {
  try {
    return code();
  } catch (const InputError& error) {
    row.fail(error.what());
  }
}

/// Visits those that a statement defines.
void for_each_element(const ArrayModel& model, const std::function<void()>& check_time,
                      const auto& visit) {
  for (std::uint32_t array = 0; array < model.arrays.size(); ++array) {
    const std::vector<Instance>& owners = model.arrays[array].owners;
    for (std::uint32_t offset = 0; offset < owners.size(); ++offset) {
      if (offset % 4096 == 0) check_time();
      if (owners[offset]) visit(Element{array, offset}, owners[offset]);
    }
  }
}

}  // namespace

struct ArrayDensity::Distribution {
  const Family* family;
  std::vector<Term> arguments;
  Term valid;
  Bounds truncation{};
  Bounds censoring{};

  [[nodiscard]] bool is_censored() const { return censoring.low || censoring.high; }
  [[nodiscard]] SymbolicDistribution uncensored() const {
    const SymbolicDistribution whole = family_distribution(*family, arguments);
    return truncation.low || truncation.high ? truncated(whole, truncation) : whole;
  }
  [[nodiscard]] Bounds both_cuts() const { return intersection(truncation, censoring); }
  /// With the density that it has before it is censored.
  [[nodiscard]] SymbolicDistribution confined() const {
    if (!is_censored()) return uncensored();
    SymbolicDistribution part = censored(family_distribution(*family, arguments), both_cuts());
    part.log_kernel = uncensored().log_kernel;
    return part;
  }
  [[nodiscard]] Term log_chance_of_censoring() const {
    const SymbolicDistribution whole = family_distribution(*family, arguments);
    const Term kept = log_mass(whole, both_cuts());
    return truncation.low || truncation.high ? kept - log_mass(whole, truncation) : kept;
  }
};

class ArrayDensity::VectorParts final : public VectorFamily::Components {
 public:
  VectorParts(ArrayDensity& owner, std::span<const Element> elements)
      : owner_(owner), elements_(elements) {}

  Term draw(const SymbolicDistribution& distribution,
            std::optional<std::size_t> position) override {
    const Element element = elements_[position.value_or(std::min(drawn_++, elements_.size() - 1))];
    const Term one = owner_.graph().constant(1);
    if (!position || std::isnan(owner_.given(element)))
      return owner_.draw(distribution, one, element);
    const Term x = owner_.graph().constant(owner_.given(element));
    if (owner_.intervened_.contains(element))
      throw InputError("an element cannot be set apart from the rest of its vector");
    if (!is_one_factor) owner_.density_.observe(distribution, one, x, label_of(element));
    if (owner_.keeps_pointwise_) observed.push_back(distribution.log_kernel(x));
    return x;
  }
  void add_log_density(Term log_density) override {
    owner_.density_.add_factor(log_density, label_of(elements_.front()));
  }

  std::vector<Term> observed;
  bool is_one_factor = false;  ///< If so, the caller adds the sum of `observed`.

 private:
  ArrayDensity& owner_;
  std::span<const Element> elements_;
  std::size_t drawn_ = 0;
};

ArrayDensity::ArrayDensity(const ArrayModel& model, JointDensity& density)
    : Elements(model, density.graph), density_(density) {
  density.name_of = [&model](JointDensity::Label label) {
    return label == event_label ? "the event" : model.name_of(element_of(label));
  };
  density.locate = [&model](JointDensity::Label label, std::string_view message) {
    if (label == event_label) return std::string(message);
    const Element element = element_of(label);
    return model.statements[model.arrays[element.array].owner(element.offset).statement].locate(
        message);
  };
}

void ArrayDensity::intervene(Element element, double value) {
  set_given(element, value);
  intervened_.insert(element);
}

Term ArrayDensity::validity(const PartValues& evaluation, const DistributionCall& call,
                            const std::vector<Term>& arguments, const Row& row) {
  const Family& family = *call.family;
  const auto require = [&](Term test, std::size_t position) {
    if (test.is(1) || !required_.insert(test.id).second) return;
    (draws_forward_ ? density_.forward_requirements : density_.requirements)
        .push_back({test, label_of(*row.subject), describe_constraint(family, position)});
  };
  Term valid = graph().constant(1);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (!arguments[i].constant() && family.needs_no_test(i, arguments)) {
      // It can fail only by being NaN. A density would show that, but a draw has none.
      if (draws_forward_ && graph()[arguments[i].id].may_fail)
        require(equals(arguments[i], arguments[i]), i);
      continue;
    }
    const Term holds = family.allows(i, arguments);
    if (holds.is(0)) {
      const std::optional<Term> precision =
          evaluation.precision_behind(call.part->arguments[family.takes_vector() ? 0 : i]);
      row.fail(
          fmt::format("{}, but is {}",
                      precision ? "the precision must be positive" : describe_constraint(family, i),
                      precision.value_or(arguments[i]).constant().value_or(NAN)));
    }
    require(holds, i);
    valid = both(valid, holds);
  }
  if (family.takes_vector() && sum_of(arguments).is(0)) row.fail("the weights are all 0");
  return valid;
}

ArrayDensity::Distribution ArrayDensity::distribution_of(Instance instance, Element element) {
  const Expression& body = model().statements[instance.statement].body->expression;
  const DistributionCall call = calls_[instance.statement];
  Row row = row_of(instance, element);
  const PartValues evaluation(body, row, graph(), true);
  Distribution made{call.family, evaluation.arguments(*call.part, *call.family), {}};
  if (call.cut != DistributionCall::Cut::none)
    (call.cut == DistributionCall::Cut::truncated ? made.truncation : made.censoring) =
        evaluation.cut();
  if (const auto finding = intervals_.find(element); finding != intervals_.end())
    made.censoring = intersection(
        made.censoring, interval_of(finding->second, call.family->domain != Domain::continuous));
  made.valid = validity(evaluation, call, made.arguments, row);
  return made;
}

Term ArrayDensity::draw(const SymbolicDistribution& distribution, Term valid, Element element) {
  if (!draws_forward_) return density_.add_unknown(distribution, valid, label_of(element));
  const Term x =
      opaque(choose(valid, distribution.draw(SymbolicDistribution::Spread::own), valid.with(NAN)));
  if (distribution.domain != Domain::continuous) graph().set_range(x, support_of(distribution));
  return x;
}

void ArrayDensity::observe(const Distribution& distribution, Term x, Element element) {
  const std::vector<Term>& arguments = distribution.arguments;
  const bool is_plain_normal = distribution.family->name == "normal" &&
                               !distribution.truncation.low && !distribution.truncation.high;
  // Most rows of most large models are of this kind, and need none of the general machinery.
  if (is_plain_normal && std::isfinite(x.constant().value_or(0))) {
    density_.observe_normal(arguments[0], arguments[1], x, label_of(element));
  } else {
    density_.observe(distribution.uncensored(), distribution.valid, x, label_of(element));
  }
  if (keeps_pointwise_)
    pointwise.push_back({distribution.uncensored().log_kernel(x), label_of(element)});
}

void ArrayDensity::define_vector(Instance instance, Element element) {
  const DistributionCall call = calls_[instance.statement];
  const VectorFamily& family = *call.vector_family;
  Row row = row_of(instance, element);
  const PartValues evaluation(model().statements[instance.statement].body->expression, row, graph(),
                              true);
  const std::vector<TermArray> arguments = evaluation.arguments(*call.part, family);
  const std::vector<Element> elements = targets_of(instance);
  TermArray x = arguments[family.shaping_argument];
  if (x.size() != elements.size()) {
    row.fail(fmt::format("the left side has {}, but the distribution gives {}",
                         count_of(elements.size(), "element"), describe_shape(x.shape)));
  }
  const auto missing =
      std::ranges::find_if(elements, [&](Element one) { return std::isnan(given(one)); });
  const bool is_observed =
      std::ranges::any_of(elements, [&](Element one) { return !std::isnan(given(one)); });
  VectorParts parts(*this, elements);
  if (is_observed && family.log_density != nullptr) {
    if (missing != elements.end())
      row.fail(fmt::format("{} is missing, but a {} must be observed whole or not at all",
                           model().name_of(*missing), family.name));
    for (std::size_t i = 0; i < elements.size(); ++i)
      x.items[i] = graph().constant(given(elements[i]));
    parts.observed = {evaluation.locating(0, [&] { return family.density_at(x, arguments); })};
    parts.add_log_density(parts.observed.front());
  } else {
    // `sum_out_of_pointwise` takes one factor for each observation.
    const auto is_discrete = [&](const TermArray& argument) {
      return std::ranges::any_of(argument.items,
                                 [&](Term item) { return density_.is_discrete(item); });
    };
    parts.is_one_factor = keeps_pointwise_ && std::ranges::any_of(arguments, is_discrete);
    x = evaluation.locating(0, [&] { return family.generate(arguments, parts); });
    if (parts.is_one_factor && !parts.observed.empty())
      density_.add_factor(sum_of(parts.observed), label_of(element));
  }
  if (keeps_pointwise_ && is_observed)
    pointwise.push_back({sum_of(parts.observed), label_of(element)});
  set_terms(instance, element, x, row);
}

void ArrayDensity::define_random(Instance instance, Element element) {
  if (calls_[instance.statement].vector_family != nullptr) return define_vector(instance, element);
  const auto sum = sums_.find(element);
  Term x = !std::isnan(given(element)) ? graph().constant(given(element))
           : sum != sums_.end()        ? remainder_of(sum->second)
                                       : Term{};
  const Distribution distribution = distribution_of(instance, element);
  const Row row = row_of(instance, element);
  if (x) {
    observe(distribution, x, element);
  } else {
    const auto confined = [&] { return distribution.confined(); };
    x = draws_forward_
            ? locating(row, [&] { return draw(confined(), distribution.valid, element); })
            : draw(locating(row, confined), distribution.valid, element);
  }
  set_terms(instance, element, TermArray::of(x), row);
}

/// Returns whether it took every observed element of the statement.
bool ArrayDensity::observe_as_plate(std::uint32_t position) {
  // Shorter statements lose little by being taken row by row, and then share what their rows
  // repeat.
  constexpr std::size_t long_plate = 1000;
  const Statement& statement = model().statements[position];
  if (statement.kind != Statement::Kind::distribution || statement.rows < long_plate ||
      keeps_pointwise_)
    return false;
  const std::uint32_t array = statement.array();
  const std::vector<Instance>& owners = model().arrays[array].owners;
  std::vector<std::uint32_t> offsets;
  for (std::uint32_t offset = 0; offset < owners.size(); ++offset) {
    if (owners[offset].statement == position && !std::isnan(given({array, offset})) &&
        !intervened_.contains({array, offset}))
      offsets.push_back(offset);
  }
  return offsets.size() >= long_plate &&
         observe_plate(statement, offsets, label_of({array, offsets.front()}), *this, density_);
}

void ArrayDensity::add_data(bool keeps_pointwise, const std::function<void()>& check_time) {
  keeps_pointwise_ = keeps_pointwise;
  for (const Statement& statement : model().statements)
    calls_.push_back(DistributionCall::in(statement.body->expression));
  const auto for_each_defined = [&](const auto& visit) {
    for_each_element(model(), check_time, [&](Element element, Instance owner) {
      if (!intervened_.contains(element)) visit(element, owner);
    });
  };
  const auto is_value = [&](Instance owner) {
    return model().statements[owner.statement].kind == Statement::Kind::value;
  };
  std::vector<Element> values;
  for_each_defined([&](Element element, Instance owner) {
    if (is_value(owner) && !std::isnan(given(element)) && !claim_observed_value(element))
      values.push_back(element);
  });
  std::vector<bool> is_plate;
  for (std::uint32_t position = 0; position < calls_.size(); ++position) {
    check_time();
    is_plate.push_back(observe_as_plate(position));
  }
  for_each_defined([&](Element element, Instance owner) {
    if (is_value(owner) || has_term(element)) return;
    const DistributionCall& call = calls_[owner.statement];
    if (!std::isnan(given(element)))
      return is_plate[owner.statement] ? void() : define_random(owner, element);
    const bool is_improper =
        call.family != nullptr ? call.family->draw == nullptr : !call.vector_family->is_proper;
    if (is_improper || sums_.contains(element)) return void(term(element));
    if (call.cut == DistributionCall::Cut::censored || intervals_.contains(element))
      censored_.insert(element);
  });
  for (const Element value : values) check_observed_value(value);
}

void ArrayDensity::add_event(const Expression& event) {
  const Term holds = value_of(event);
  if (graph()[holds.id].continuous) event.fail(0, "an event must be true or false, as x > 2 is");
  density_.add_factor(confine(holds, holds.with(0)), event_label);
}

void ArrayDensity::finish_findings() {
  // One censored element may be another's parent, and must then stay an unknown.
  std::vector<std::pair<Element, Distribution>> open;
  for (const Element element : censored_) {
    if (!has_term(element))
      open.emplace_back(
          element, distribution_of(model().arrays[element.array].owner(element.offset), element));
  }
  std::vector<JointDensity::Label> integrated;
  for (const auto& entry : open) {
    const auto& [element, distribution] = entry;
    if (has_term(element) || !distribution.is_censored()) continue;
    const Term log_chance =
        locating(row_of(model().arrays[element.array].owner(element.offset), element),
                 [&] { return entry.second.log_chance_of_censoring(); });
    density_.add_factor(guard(distribution.valid, log_chance),
                        integrated.emplace_back(label_of(element)));
    if (keeps_pointwise_ && !log_chance.constant())
      pointwise.push_back({log_chance, label_of(element)});
  }
  draws_forward_ = true;
  if (integrated.empty()) return;
  density_.notes.push_back(
      fmt::format("The censored values of {} ({} in all) are integrated out, and drawn afterwards.",
                  describe_labels(density_, integrated), with_commas(integrated.size())));
}

Term ArrayDensity::replicate(Element element) {
  const Instance owner = model().arrays[element.array].owner(element.offset);
  const Family* family = calls_[owner.statement].family;
  if (model().statements[owner.statement].kind != Statement::Kind::distribution ||
      family == nullptr || family->draw == nullptr || intervened_.contains(element))
    return {};
  return distribution_of(owner, element).uncensored().draw(SymbolicDistribution::Spread::own);
}

Term ArrayDensity::value_of(const Expression& expression) {
  const BoundExpression bound = model().bind(expression);
  Row row(*this, bound, nullptr, {});
  return PartValues(expression, row, graph(), false).whole();
}

}  // namespace posteriori::detail
