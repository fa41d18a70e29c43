// The module itself, with the model and the integrator.
#include <algorithm>
#include <numeric>

#include "bindings/bindings.h"
#include "kernel/integrator.h"
#include "model/automatic_scheme.h"
#include "model/euler_limits.h"
#include "model/model_file.h"
#include "model/time_units.h"
#include "model/vacf_limits.h"

using namespace gleaux;  // NOLINT(google-build-using-namespace)

namespace {

Model make_model(const Array& drift, const Array& noise, const std::string& time_unit,
                 const py::dict& entries) {
  if (drift.ndim() != 2 || drift.shape(0) != drift.shape(1) || noise.ndim() != 1) {
    throw InputError("T must be a square matrix and G a vector");
  }
  Matrix matrix(static_cast<int>(drift.shape(0)));
  if (matrix.size() > 0) std::copy_n(drift.data(), drift.size(), &matrix(0, 0));
  Provenance provenance;
  for (const WordEntry& entry : word_entries) {
    if (entries.contains(entry.keyword)) provenance.*entry.value = py::str(entries[entry.keyword]);
  }
  for (const NumberEntry& entry : number_entries) {
    if (entries.contains(entry.keyword))
      provenance.*entry.value = py::float_(entries[entry.keyword]);
  }
  return {matrix, to_vector(noise), time_unit, provenance};
}

// By their keywords in the model file.
py::dict entries_of(const Model& model) {
  const Provenance& provenance = model.provenance();
  py::dict entries;
  for (const WordEntry& entry : word_entries) {
    if (!(provenance.*entry.value).empty()) entries[entry.keyword] = provenance.*entry.value;
  }
  for (const NumberEntry& entry : number_entries) {
    if (const auto value = provenance.*entry.value) entries[entry.keyword] = *value;
  }
  return entries;
}

Array normals(const IdArray& ids, std::uint32_t seed, std::uint32_t salt, std::uint64_t step,
              std::uint8_t stream) {
  const Kernel& kernel = *chosen_instruction_set().kernel;
  Array result({ids.size(), py::ssize_t{3}});
  auto values = result.mutable_unchecked<2>();
  for (py::ssize_t first = 0; first < ids.size(); first += tile_atoms) {
    const py::ssize_t count = std::min<py::ssize_t>(tile_atoms, ids.size() - first);
    std::array<std::int64_t, tile_atoms> tile_ids{};
    std::copy_n(ids.data() + first, count, tile_ids.begin());
    Atoms atoms;
    atoms.wide_id = tile_ids.data();
    std::array<double, 3 * tile_atoms> tile{};
    kernel.normals({seed, salt, step, stream}, atoms, 0, tile.data());
    for (py::ssize_t k = 0; k < 3 * count; ++k) {
      values(first + (k / 3), k % 3) = tile[((k % 3) * tile_atoms) + (k / 3)];
    }
  }
  return result;
}

// Free particles of mass 1 at kT = 1, with IDs from 1. Returns positions and velocities of each
// frame.
std::pair<Array, Array> simulate(const Model& model, const std::string& scheme, double timestep,
                                 const Array& velocities, py::ssize_t frames, py::ssize_t every,
                                 std::uint32_t seed) {
  const py::ssize_t count = velocities.size() / 3;
  const auto shared = std::make_shared<const Model>(model);
  Integrator integrator({shared, shared, shared}, Action::integrate, {seed});
  if (scheme == "auto") {
    integrator.set_timestep(timestep, AutomaticScheme({&model}, 1, {}).at(timestep), 1,
                            needed_halvings({&model}, timestep));
  } else {
    integrator.set_timestep(timestep, scheme_named(scheme));
  }
  integrator.state().reserve(count);

  Vector x(3 * count);
  Vector v(velocities.data(), velocities.data() + (3 * count));
  Vector force(3 * count);
  const std::vector<int> mask(count, 1);
  std::vector<std::int64_t> ids(count);
  std::iota(ids.begin(), ids.end(), 1);
  const Atoms atoms{count,       x.data(), v.data(), force.data(), nullptr, ids.data(),
                    mask.data(), 1,        1};

  Array all_x({frames, count, py::ssize_t{3}});
  Array all_v({frames, count, py::ssize_t{3}});
  for (py::ssize_t frame = 0; frame < frames; ++frame) {
    for (py::ssize_t step = 0; frame > 0 && step < every; ++step) {
      integrator.advance(atoms, {});
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    }
    std::copy(x.begin(), x.end(), all_x.mutable_data() + (frame * 3 * count));
    std::copy(v.begin(), v.end(), all_v.mutable_data() + (frame * 3 * count));
  }
  return {all_x, all_v};
}

// Messages hold file names, which need not be UTF-8.
void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const InputError& fault) {
    py::set_error(py::module_::import("gleaux.errors").attr("InputError"),
                  py::reinterpret_steal<py::str>(PyUnicode_DecodeFSDefault(fault.what())));
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  py::register_local_exception_translator(translate);
  module.attr("MAX_SIZE") = max_model_size;
  module.attr("TOLERATED_BIAS") = tolerated_bias;
  module.attr("TOLERATED_VACF_ERROR") = tolerated_vacf_error;

  py::class_<Model>(module, "Model")
      .def(py::init(&make_model))
      .def_property_readonly("drift", [](const Model& model) { return to_array(model.drift()); })
      .def_property_readonly("noise", &Model::noise)
      .def_property_readonly("time_unit", &Model::time_unit)
      .def_property_readonly("entries", &entries_of)
      .def_property_readonly("covariance",
                             [](const Model& model) { return to_array(model.covariance()); })
      .def_property_readonly("is_tridiagonal", &Model::is_tridiagonal)
      .def("in_time_unit", &Model::in_time_unit)
      .def("euler_stability_limit", &euler_stability_limit)
      .def("euler_temperature_bias",
           py::overload_cast<const Model&, double>(&euler_temperature_bias))
      .def("euler_safe_timestep", &euler_safe_timestep)
      .def("euler_advice",
           [](const Model& model, double timestep) { return euler_advice({&model}, timestep); })
      .def("automatic_scheme",
           [](const Model& model, double timestep, int every, bool forces) {
             return name_of(AutomaticScheme({&model}, every, {forces}).at(timestep));
           })
      .def("largest_every",
           [](const Model& model, const std::string& scheme, double timestep) {
             return largest_every(model, scheme_named(scheme), timestep);
           })
      .def("largest_timestep",
           [](const Model& model, const std::string& scheme, int every) {
             return largest_timestep(model, scheme_named(scheme), every);
           })
      .def("step_matrices",
           [](const Model& model, const std::string& scheme, double timestep) {
             const StepMatrices matrices = step_matrices(model, scheme_named(scheme), timestep);
             return std::pair(to_array(matrices.step), matrices.noise);
           })
      .def("simulate", &simulate);

  module.def("read_model",
             [](const std::string& path) { return parse_model(read_model_text(path), path); });
  py::class_<TimeUnit>(module, "TimeUnit")
      .def_readonly("name", &TimeUnit::name)
      .def_readonly("seconds", &TimeUnit::seconds)
      .def_readonly("styles", &TimeUnit::styles);
  module.def("time_units", &time_units);
  module.def("normals", &normals);
  module.def("instruction_sets", [] {
    std::vector<std::string> names;
    for (const InstructionSet& set : available_instruction_sets()) names.push_back(set.name);
    return names;
  });
  bind_analysis(module);
  bind_fitting(module);
}
