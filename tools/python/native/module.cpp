#include "bindings.hpp"
#include "support/names.hpp"
#include "support/option_table.hpp"
#include "support/output_file.hpp"

namespace posteriori::python {
namespace {

template <class... Extra>
void raise_as(const char* name, std::string_view message, Extra... extra) {
  const nb::object type = nb::module_::import_("posteriori._errors").attr(name);
  const std::string spelled = with_keywords(message);
  // A message may quote a path that is not UTF-8.
  const nb::object text =
      nb::steal(PyUnicode_DecodeUTF8(spelled.data(), spelled.size(), "replace"));
  PyErr_SetObject(type.ptr(), type(text, extra...).ptr());
}

void translate_error(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise_as("InputError", error.what());
  } catch (const MethodError& error) {
    raise_as("MethodError", error.what());
  } catch (const LimitError& error) {
    raise_as("LimitError", error.what());
  } catch (const EvidenceError& error) {
    raise_as("EvidenceError", error.what(), error.proven());
  } catch (const Error& error) {
    raise_as("Error", error.what());
  }
}

}  // namespace
}  // namespace posteriori::python

NB_MODULE(_native, module) {  // NOLINT(performance-unnecessary-value-param)
  // A daemon thread or a notebook's history may still hold a model at exit.
  nanobind::set_leak_warnings(false);
  nanobind::register_exception_translator(posteriori::python::translate_error);
  // A child of `fork` would wait for ever for a static that another thread had begun to set up.
  static_cast<void>(posteriori::query(
      posteriori::ModelBuilder().variable("x", {"a", "b"}, {}, {0.5, 0.5}).build(), {},
      {.method = "lw", .samples = 64}));
  module.attr("version") = POSTERIORI_VERSION;
  module.def("options", posteriori::python::describe_options);
  module.def("holds_only_text", [](const nanobind::dict& pairs) {
    bool is_text = true;
    for (const auto [key, value] : pairs)
      is_text = is_text && PyUnicode_CheckExact(key.ptr()) && PyUnicode_CheckExact(value.ptr());
    return is_text;
  });
  module.def("write_file", [](const std::filesystem::path& file, const nanobind::bytes& bytes) {
    posteriori::detail::OutputFile output(file);
    output.stream() << std::string_view(bytes.c_str(), bytes.size());
    output.commit();
  });
  module.def("parse_size", posteriori::detail::parse_size);
  module.def("match_header",
             [](const std::vector<std::string>& variables, const std::vector<std::string>& header) {
               return posteriori::detail::HeaderMatcher(variables).match(header);
             });
  module.def("match_name", [](const std::vector<std::string>& names, std::string_view wanted) {
    return posteriori::detail::match_name(names, wanted);
  });
  module.def("suggestion", [](const std::vector<std::string>& names, std::string_view wanted) {
    return posteriori::detail::suggestion(names, wanted);
  });
  module.def("sounds_like_weights", posteriori::detail::sounds_like_weights);
  posteriori::python::bind_model(module);
  posteriori::python::bind_marginals(module);
  posteriori::python::bind_result(module);
  posteriori::python::bind_learning(module);
  posteriori::python::bind_answers(module);
  posteriori::python::bind_tables(module);
}
