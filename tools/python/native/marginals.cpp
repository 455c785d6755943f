#include "marginals.hpp"

namespace posteriori::python {

Labels::Labels(const nb::list& listed) {
  for (const nb::handle one : listed) {
    positions[one[0]] = variables.size();
    variables.push_back({one[0], nb::cast<std::vector<nb::object>>(one[1]), one[2]});
  }
}

std::optional<std::size_t> Labels::position_of(nb::handle name) const {
  PyObject* found =
      PyUnicode_CheckExact(name.ptr()) ? PyDict_GetItem(positions.ptr(), name.ptr()) : nullptr;
  return found == nullptr ? std::nullopt : std::optional(PyLong_AsSize_t(found));
}

Marginals::Marginals(nb::object labels)
    : owner_(std::move(labels)),
      labels_(nb::cast<const Labels*>(owner_)),
      starts_(labels_->variables.size(), absent) {
  targets_.reserve(starts_.size());
  p_.reserve(2 * starts_.size());
}

std::span<double> Marginals::add(std::size_t position) {
  targets_.push_back(position);
  starts_[position] = p_.size();
  p_.resize(p_.size() + labels_->variables[position].states.size());
  return std::span(p_).subspan(starts_[position]);
}

nb::object Marginals::make_dict(std::size_t position) const {
  const Labels::Variable& variable = labels_->variables[position];
  nb::object made =
      variable.dict_type.is(nb::handle(&PyDict_Type)) ? nb::dict() : variable.dict_type();
  const double* p = p_.data() + starts_[position];
  for (const nb::object& state : variable.states) {
    if (PyDict_SetItem(made.ptr(), state.ptr(), nb::float_(*p++).ptr()) != 0)
      throw nb::python_error();
  }
  return made;
}

nb::object Marginals::find(nb::handle name) const {
  const std::optional<std::size_t> position = labels_->position_of(name);
  if (!position || starts_[*position] == absent || labels_->variables[*position].states.empty())
    return {};
  return make_dict(*position);
}

nb::dict Marginals::all() const {
  nb::dict made;
  for (const std::size_t position : targets_)
    made[labels_->variables[position].name] = make_dict(position);
  return made;
}

namespace {

/// `Answer.__getitem__`. What `Marginals` cannot find is left to `Answer._find`.
PyObject* read_marginal(PyObject* answer, PyObject* name) noexcept {
  static PyObject* const attribute = PyUnicode_InternFromString("_marginals");
  try {
    const nb::object held = nb::steal(PyObject_GenericGetAttr(answer, attribute));
    if (!held.is_valid()) return nullptr;
    nb::object found = held.is_none() ? nb::object() : nb::inst_ptr<Marginals>(held)->find(name);
    if (!found.is_valid()) found = nb::handle(answer).attr("_find")(nb::handle(name));
    return found.release().ptr();
  } catch (nb::python_error& error) {
    error.restore();
    return nullptr;
  } catch (const std::exception&) {
    return PyErr_NoMemory();
  }
}

/// A base class whose `[]` Python calls directly, which is far quicker than through a method.
nb::object class_with_subscript(const char* name, PyTypeObject& base, void* subscript) {
  std::array<PyType_Slot, 2> slots{{{Py_mp_subscript, subscript}, {}}};
  PyType_Spec spec{name, 0, 0, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots.data()};
  nb::object made = nb::steal(PyType_FromSpecWithBases(&spec, nb::handle(&base).ptr()));
  if (!made.is_valid()) throw nb::python_error();
  return made;
}

}  // namespace

void bind_marginals(nb::module_& module) {
  nb::class_<Labels>(module, "Labels").def(nb::init<const nb::list&>());
  nb::class_<Marginals>(module, "Marginals").def("all", &Marginals::all);
  module.attr("AnswerBase") = class_with_subscript(
      "posteriori._native.AnswerBase", PyBaseObject_Type, reinterpret_cast<void*>(read_marginal));
  module.attr("DictBase") = class_with_subscript("posteriori._native.DictBase", PyDict_Type,
                                                 PyType_GetSlot(&PyDict_Type, Py_mp_subscript));
}

}  // namespace posteriori::python
