// The dump reader and the correlators, for Python.
#include "analysis/correlator.h"
#include "analysis/dump_reader.h"
#include "analysis/id_order.h"
#include "analysis/recording_limits.h"
#include "analysis/steadiness.h"
#include "bindings/bindings.h"

namespace gleaux {
namespace {

using ByteArray = py::array_t<std::uint8_t, py::array::c_style>;

// `frames` is [frame][particle][axis].
template <class Sums>
void add_frames(Sums& sums, const Array& frames) {
  const py::ssize_t width = sums.width();
  if (frames.ndim() != 3 || frames.shape(1) * frames.shape(2) != width) {
    throw InputError("the frames do not fit the sums");
  }
  const py::gil_scoped_release unlocked;
  for (py::ssize_t at = 0; at < frames.size(); at += width) sums.add(frames.data() + at);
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

}  // namespace

void bind_analysis(py::module_& module) {
  py::class_<LagSums>(module, "LagSums")
      .def("moving_axes", &LagSums::moving_axes)
      .def("curve", &curve);
  py::class_<Correlator>(module, "Correlator")
      .def(py::init([](py::ssize_t max_lag, py::ssize_t particles, int axes) {
        return Correlator(max_lag, {0, particles, particles}, axes);
      }))
      .def("add", &add_frames<Correlator>)
      .def("sums", &Correlator::sums);
  py::class_<UnsteadyStart>(module, "UnsteadyStart")
      .def_readonly("frames", &UnsteadyStart::frames)
      .def_readonly("ratio", &UnsteadyStart::ratio);
  py::class_<Steadiness>(module, "Steadiness")
      .def(py::init([](py::ssize_t particles, int axes) {
        return Steadiness({0, particles, particles}, axes);
      }))
      .def("add", &add_frames<Steadiness>)
      .def("drift", &Steadiness::drift)
      .def("start", &Steadiness::start);
  module.attr("SAME_MASS") = same_mass;
  py::class_<OriginSums>(module, "OriginSums")
      .def(py::init([](py::ssize_t max_lag, py::ssize_t particles, int axes) {
        return OriginSums(max_lag, {0, particles, particles}, axes);
      }))
      .def("pairs",
           [](const OriginSums& sums, py::ssize_t frames) {
             return Array(sums.max_lag() + 1, sums.pairs(frames).data());
           })
      .def("squared_displacements", &squared_displacements);
  module.def("moving_axes", &moving_axes);
  module.attr("MIN_FRAMES") = Correlator::min_frames;
  module.attr("MAX_RECORDED_LAGS") = max_recorded_lags;
  module.def("max_recorded_particles", &max_recorded_particles);
  bind_dumps(module);
}

}  // namespace gleaux
