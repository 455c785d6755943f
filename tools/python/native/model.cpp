#include <sstream>

#include "bindings.hpp"
#include "posteriori/edit.hpp"

namespace posteriori::python {
namespace {

using Values = std::vector<std::pair<std::string, double>>;

LoadOptions load_options(bool normalize, int parent_order, const HeldData& data) {
  return {normalize, static_cast<ParentOrder>(parent_order), data.arrays};
}

void bind_data(nb::module_& module) {
  nb::class_<HeldData>(module, "Data")
      .def(nb::init<>())
      .def("add",
           [](HeldData& data, const std::string& name, const Numbers& values,
              std::vector<std::size_t> shape, std::vector<std::string> labels) {
             data.arrays[name] = {{values.data(), values.data() + values.size()},
                                  std::move(shape),
                                  std::move(labels)};
           })
      .def("add_array_file",
           [](HeldData& data, const std::string& name, const std::filesystem::path& file) {
             data.arrays[name] = load_array(file);
           })
      .def("add_file", [](HeldData& data, const std::filesystem::path& file) {
        std::vector<Warning> notices;
        Data more = load_data(file, [&](const Warning& notice) { notices.push_back(notice); });
        data.arrays.merge(more);
        if (!more.empty())
          throw InputError(file.string() + ": an earlier file has already given '" +
                           more.begin()->first + "'");
        return from_warnings(notices);
      });
}

nb::list variables_of(const Model& model) {
  constexpr std::array kinds{"chance", "decision", "utility"};
  nb::list all;
  for (const Variable& variable : model.variables()) {
    all.append(nb::make_tuple(variable.name, variable.description, variable.states,
                              variable.parents, kinds.at(static_cast<std::size_t>(variable.kind)),
                              variable.shape, variable.label, variable.state_labels));
  }
  return all;
}

Values parameters_of(const Model& model) {
  Values values;
  for (const Parameter& parameter : model.parameters())
    values.emplace_back(parameter.name, parameter.value);
  return values;
}

Model with_values(const Model& model, const Values& values) {
  std::vector<Parameter> parameters;
  for (const auto& [name, value] : values) parameters.push_back({name, value});
  return model.with_parameters(parameters);
}

Model with_rows_when(const Model& model, std::string_view variable, const std::vector<double>& row,
                     const Pairs& when) {
  return with_row(model, variable, row, to_findings(when));
}

std::string model_as_json(const Model& model) {
  std::ostringstream text;
  static_cast<void>(write_model(text, model));
  return std::move(text).str();
}

std::vector<std::vector<std::size_t>> scopes_of(const Model& model) {
  std::vector<std::vector<std::size_t>> scopes;
  for (const Factor& factor : model.factors()) scopes.push_back(factor.scope);
  return scopes;
}

}  // namespace

void bind_model(nb::module_& module) {
  const nb::call_guard<nb::gil_scoped_release> unlocked;
  bind_data(module);
  module.def(
      "parse_bugs",
      [](std::string_view text, const HeldData& data) { return parse_bugs(text, data.arrays); },
      unlocked);
  module.def(
      "grid",
      [](HeldData& data) {
        return grid(std::move(data.arrays.at("unary")), data.arrays.at("pairwise"));
      },
      unlocked);
  nb::class_<Model>(module, "Model")
      .def("name", &Model::name)
      .def("description", &Model::description)
      .def("is_field", &Model::is_field)
      .def("is_dynamic", &Model::is_dynamic)
      .def("has_arrays", &Model::has_arrays)
      .def("index", &Model::index)
      .def("state_index", &Model::state_index)
      .def("variables", variables_of)
      .def("table",
           [](const Model& model, std::string_view name) {
             const Variable& variable = model.variables()[model.index(name)];
             return to_array(variable.kind == VariableKind::utility ? variable.utilities
                                                                    : variable.table);
           })
      .def("parameters", parameters_of)
      .def("warnings", [](const Model& model) { return from_warnings(model.warnings()); })
      .def("unroll", &Model::unroll, unlocked)
      .def("with_parameters", with_values, unlocked)
      .def("with_variable", with_json_variable, unlocked)
      .def("without_variable", without_variable, unlocked)
      .def("with_arc", with_arc, unlocked)
      .def("without_arc", without_arc, unlocked)
      .def("with_table", with_table, unlocked)
      .def("with_row", with_rows_when, unlocked)
      .def("json", model_as_json, unlocked)
      .def("scopes", scopes_of)
      .def(
          "active_trail",
          [](const Model& model, std::size_t from, std::size_t to,
             const std::vector<std::size_t>& given) { return model.active_trail(from, to, given); })
      .def(
          "save",
          [](const Model& model, const std::filesystem::path& file, std::string_view format) {
            return from_warnings(save(model, file, format));
          },
          unlocked);
  module.def("load", [](const std::filesystem::path& file, bool normalize, int parent_order,
                        const HeldData& data) {
    LoadOptions options = load_options(normalize, parent_order, data);
    // Hearing of Ctrl-C takes a thread, which would double the time that a small file takes.
    constexpr std::uintmax_t small_file = 100'000;
    if (std::error_code missing; std::filesystem::file_size(file, missing) < small_file) {
      const nb::gil_scoped_release release;
      return load(file, options);
    }
    return interruptibly(nb::dict(), [&](const Options& given) {
      options.stop = given.stop;
      return load(file, options);
    });
  });
  module.def(
      "parse",
      [](std::string_view text, bool normalize, int parent_order, const HeldData& data) {
        return parse(text, load_options(normalize, parent_order, data));
      },
      unlocked);
}

}  // namespace posteriori::python
