// gleaux._core: unpacks arrays and calls the core. python/gleaux/_core.pyi declares it.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "analysis/correlator.h"
#include "analysis/dump_reader.h"
#include "analysis/id_order.h"
#include "analysis/recording_limits.h"
#include "fitting/friction.h"
#include "fitting/least_squares.h"
#include "fitting/target.h"
#include "kernel/integrator.h"
#include "model/euler_limits.h"
#include "model/model_file.h"
#include "model/time_units.h"
#include "model/vacf_limits.h"

namespace py = pybind11;
using namespace gleaux;  // NOLINT(google-build-using-namespace)

namespace {

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using ByteArray = py::array_t<std::uint8_t, py::array::c_style>;
using ComplexArray = py::array_t<Complex, py::array::c_style | py::array::forcecast>;
using IdArray = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

Vector to_vector(const Array& values) { return {values.data(), values.data() + values.size()}; }

Array to_array(const Matrix& matrix) {
  return Array({matrix.size(), matrix.size()}, matrix.values().data());
}

Model make_model(const Array& drift, const Array& noise, const std::string& time_unit,
                 std::optional<double> variance) {
  if (drift.ndim() != 2 || drift.shape(0) != drift.shape(1) || noise.ndim() != 1) {
    throw InputError("T must be a square matrix and G a vector");
  }
  Matrix matrix(static_cast<int>(drift.shape(0)));
  if (matrix.size() > 0) std::copy_n(drift.data(), drift.size(), &matrix(0, 0));
  return {matrix, to_vector(noise), time_unit, variance};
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
  integrator.set_timestep(timestep, scheme_named(scheme));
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

// `frames` is [frame][particle][axis].
void add_frames(Correlator& correlator, const Array& frames) {
  const py::ssize_t width = correlator.width();
  if (frames.ndim() != 3 || frames.shape(1) * frames.shape(2) != width) {
    throw InputError("the frames do not fit the correlator");
  }
  const py::gil_scoped_release unlocked;
  for (py::ssize_t at = 0; at < frames.size(); at += width) correlator.add(frames.data() + at);
}

// The window comes in pieces, each [frame][particle][axis]. Returns [group][axis][lag].
Array squared_displacements(const OriginSums& sums, const std::vector<Array>& pieces,
                            const std::vector<std::ptrdiff_t>& edges) {
  const py::ssize_t width = sums.particles() * sums.axes();
  Window window;
  for (const Array& piece : pieces) {
    for (py::ssize_t at = 0; at + width <= piece.size(); at += width) {
      window.push_back(piece.data() + at);
    }
  }
  if (window.empty() || window.size() > static_cast<std::size_t>(2 * sums.max_lag()) ||
      edges.size() < 2 || edges.back() != sums.particles()) {
    throw InputError("the frames or groups do not fit the sums");
  }
  Vector found;
  {
    const py::gil_scoped_release unlocked;
    found = sums.squared_displacements(window, edges);
  }
  const auto groups = static_cast<py::ssize_t>(edges.size()) - 1;
  return Array({groups, py::ssize_t{sums.axes()}, sums.max_lag() + 1}, found.data());
}

std::pair<Array, Array> curve(const LagSums& sums, const std::vector<int>& axes) {
  const Curve found = sums.curve(axes);
  return {Array(sums.lags(), found.mean.data()), Array(sums.lags(), found.error.data())};
}

// `choose` gets the columns' names as bytes, which need not be UTF-8.
DumpReader make_dump_reader(const py::function& choose, bool read_boxes, py::ssize_t max_atoms) {
  const auto locked = [choose](const std::string& names) {
    const py::gil_scoped_acquire lock;
    return choose(py::bytes(names)).cast<Columns>();
  };
  return {locked, read_boxes, max_atoms};
}

DumpPiece read_dump(DumpReader& reader, const ByteArray& text, bool is_last) {
  const py::gil_scoped_release unlocked;
  const auto size = static_cast<std::size_t>(text.size());
  return reader.read({reinterpret_cast<const char*>(text.data()), size}, is_last);
}

// Returns the sound rows at the start of the text, as [row][column taken].
Array read_rows(const py::bytes& text, py::ssize_t count, const Columns& columns) {
  const RowReader reader(columns);
  Vector table;
  const py::ssize_t rows = reader.read(text, count, table).rows;
  return Array({rows, reader.taken()}, table.data());
}

std::pair<IdArray, Array> sorted_by_id(const Array& table) {
  if (table.ndim() != 3 || table.size() == 0) throw InputError("expected frames of rows with IDs");
  IdArray ids({table.shape(0), table.shape(1)});
  Array rest({table.shape(0), table.shape(1), table.shape(2) - 1});
  {
    const py::gil_scoped_release unlocked;
    sort_by_id(table.data(), table.shape(0), table.shape(1), table.shape(2), ids.mutable_data(),
               rest.mutable_data());
  }
  return {ids, rest};
}

// A flat array that shares the memory of a member, and keeps its owner alive.
template <class Value>
auto view_of(std::vector<Value> DumpFrames::* member) {
  return [member](const py::object& owner) {
    const std::vector<Value>& values = owner.cast<const DumpFrames&>().*member;
    return py::array_t<Value>(static_cast<py::ssize_t>(values.size()), values.data(), owner);
  };
}

template <class Owner>
auto bytes_of(std::string Owner::* member) {
  return [member](const Owner& owner) { return py::bytes(owner.*member); };
}

void bind_dumps(py::module_& module) {
  py::class_<Columns>(module, "Columns")
      .def(py::init<std::ptrdiff_t, std::vector<std::ptrdiff_t>, std::vector<std::ptrdiff_t>>());
  py::enum_<DumpFault::Kind>(module, "FaultKind")
      .value("truncated", DumpFault::Kind::truncated)
      .value("binary", DumpFault::Kind::binary)
      .value("local", DumpFault::Kind::local)
      .value("stray_line", DumpFault::Kind::stray_line)
      .value("bad_item", DumpFault::Kind::bad_item)
      .value("bad_count", DumpFault::Kind::bad_count)
      .value("bad_row", DumpFault::Kind::bad_row);
  py::class_<DumpFault>(module, "DumpFault")
      .def_readonly("kind", &DumpFault::kind)
      .def_readonly("line", &DumpFault::line)
      .def_property_readonly("text", bytes_of(&DumpFault::text))
      .def_readonly("step", &DumpFault::step)
      .def_readonly("atoms", &DumpFault::atoms);
  py::class_<DumpFrames>(module, "DumpFrames")
      .def_property_readonly("columns", bytes_of(&DumpFrames::columns))
      .def_property_readonly("units", bytes_of(&DumpFrames::units))
      .def_property_readonly("box_heading",
                             [](const DumpFrames& frames) -> py::object {
                               if (!frames.box_heading) return py::none();
                               return py::bytes(*frames.box_heading);
                             })
      .def_readonly("box_width", &DumpFrames::box_width)
      .def_readonly("atoms", &DumpFrames::atoms)
      .def_property_readonly("lines", view_of(&DumpFrames::lines))
      .def_property_readonly("spans", view_of(&DumpFrames::spans))
      .def_property_readonly("steps", view_of(&DumpFrames::steps))
      .def_property_readonly("times", view_of(&DumpFrames::times))
      .def_property_readonly("boxes", view_of(&DumpFrames::boxes))
      .def_property_readonly("table", view_of(&DumpFrames::table));
  py::class_<DumpPiece>(module, "DumpPiece")
      .def_readonly("frames", &DumpPiece::frames)
      .def_readonly("used", &DumpPiece::used)
      .def_readonly("cut", &DumpPiece::cut)
      .def_readonly("abandoned", &DumpPiece::abandoned)
      .def_readonly("fault", &DumpPiece::fault);
  py::class_<DumpReader>(module, "DumpReader")
      .def(py::init(&make_dump_reader))
      .def("read", &read_dump);
  module.def("read_rows", &read_rows);
  module.def("sorted_by_id", &sorted_by_id);
}

// Returns curves that stand one after another as the rows of an array.
Array to_rows(const Vector& values, std::size_t length) {
  return Array({length == 0 ? 0 : values.size() / length, length}, values.data());
}

// A row for each s.
ComplexArray friction(const Cascade& chain, double direct, const ComplexArray& s,
                      bool derivatives) {
  std::vector<Complex> values;
  for (py::ssize_t k = 0; k < s.size(); ++k) {
    append_friction(chain, direct, s.data()[k], derivatives, values);
  }
  return ComplexArray({s.size(), py::ssize_t{derivatives ? (2 * chain.size()) + 2 : 1}},
                      values.data());
}

// `function` takes and returns arrays. A matrix is returned by columns.
VectorFunction on_vectors(const py::function& function) {
  return [&function](const Vector& parameters) {
    const Array argument(static_cast<py::ssize_t>(parameters.size()), parameters.data());
    return to_vector(function(argument).attr("T").cast<Array>());
  };
}

void bind_fitting(py::module_& module) {
  py::class_<Cascade>(module, "Cascade")
      .def(py::init([](const Array& parameters, Vector slowest, Vector fastest, bool zero_slope) {
        return Cascade(to_vector(parameters), {std::move(slowest), std::move(fastest), zero_slope});
      }))
      .def_property_readonly("coefficients", &Cascade::coefficients)
      .def_property_readonly("slopes",
                             [](const Cascade& model) { return to_array(model.slopes()); })
      .def_property_readonly("noise", &Cascade::noise)
      .def_property_readonly("output", &Cascade::output)
      .def_property_readonly("modes",
                             [](const Cascade& model) {
                               std::vector<std::pair<Complex, Complex>> modes;
                               for (const Mode& mode : model.modes())
                                 modes.emplace_back(mode.rate, mode.weight);
                               return modes;
                             })
      .def("friction", &friction)
      .def("vacf", [](const Cascade& model, const Array& t) {
        return Array(t.size(), Lags(to_vector(t)).vacf(model).data());
      });
  py::class_<Target>(module, "Target")
      .def(py::init([](const Array& t, const Array& c, const Array& weights,
                       const Array& sharpening, const Array& integral) {
        return Target(to_vector(t), to_vector(c), to_vector(weights), to_vector(sharpening),
                      to_vector(integral));
      }))
      .def("waves",
           [](const Target& target, const std::vector<Complex>& rates) {
             return to_rows(target.lags().waves(rates), target.lags().size());
           })
      .def("jacobian",
           [](const Target& target, const Cascade& model) {
             return to_rows(target.lags().jacobian(model), target.lags().size());
           })
      .def("weigh",
           [](const Target& target, const Array& curves) {
             return to_rows(target.weigh(to_vector(curves)), target.lags().size() + 1);
           })
      .def("residuals",
           [](const Target& target, const Cascade& model) {
             return to_rows(target.residuals(model), target.lags().size() + 1);
           })
      .def("refine", &Target::refine);
  module.def("minimise", [](const py::function& residuals, const py::function& jacobian,
                            const Array& origin, int evaluations) {
    return minimise(on_vectors(residuals), on_vectors(jacobian), to_vector(origin), evaluations);
  });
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
      .def_property_readonly("variance", &Model::variance)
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

  py::class_<LagSums>(module, "LagSums")
      .def("moving_axes", &LagSums::moving_axes)
      .def("curve", &curve);
  py::class_<Correlator>(module, "Correlator")
      .def(py::init([](py::ssize_t max_lag, py::ssize_t particles, int axes) {
        return Correlator(max_lag, {0, particles, particles}, axes);
      }))
      .def("add", &add_frames)
      .def("sums", &Correlator::sums);
  py::class_<OriginSums>(module, "OriginSums")
      .def(py::init([](py::ssize_t max_lag, py::ssize_t particles, int axes) {
        return OriginSums(max_lag, {0, particles, particles}, axes);
      }))
      .def("pairs",
           [](const OriginSums& sums, py::ssize_t frames) {
             return Array(sums.max_lag() + 1, sums.pairs(frames).data());
           })
      .def("squared_displacements", &squared_displacements);
  module.attr("MIN_FRAMES") = Correlator::min_frames;
  module.attr("MAX_RECORDED_LAGS") = max_recorded_lags;
  module.def("max_recorded_particles", &max_recorded_particles);
  bind_dumps(module);
  bind_fitting(module);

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
}
