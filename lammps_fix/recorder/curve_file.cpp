#include "recorder/curve_file.h"

#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>

#include "model/input_error.h"
#include "model/text.h"

namespace gleaux {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse(const std::string& path, const std::error_code& cause) {
  throw InputError(text("cannot write ", path, ": ", cause.message()));
}

std::error_code write_file(const std::string& path, const std::string& content) {
  std::ofstream file(path, std::ios::binary);
  file << content;
  file.close();
  return file ? std::error_code() : std::error_code(errno, std::generic_category());
}

// A pipe or a device must stay one.
bool is_special(const std::string& path) {
  std::error_code ignored;
  return fs::is_other(fs::status(path, ignored));
}

std::string draft_of(const std::string& path) { return text(path, ".", getpid(), ".draft"); }

}  // namespace

std::string vacf_table(const LagSums& sums, const CurveHeading& heading) {
  const std::vector<int> axes = sums.moving_axes();
  if (axes.empty()) throw InputError("all velocities are zero");
  std::vector<Curve> curves = {sums.curve(axes)};
  std::string letters;
  std::string names = " vacf vacf_error";
  for (const int axis : axes) {
    const char letter = static_cast<char>('x' + axis);
    letters += text(letters.empty() ? "" : ", ", letter);
    if (!heading.each_axis) continue;
    curves.push_back(sums.curve({axis}));
    names += text(" vacf_", letter, " vacf_", letter, "_error");
  }
  std::ostringstream table;
  table.imbue(std::locale::classic());
  table.precision(10);
  table << "# " << heading.title << ", mean of " << letters << "\n# time(" << heading.time_unit
        << ")" << names << "\n"
        << std::scientific;
  for (std::ptrdiff_t lag = 0; lag < sums.lags(); ++lag) {
    table << static_cast<double>(lag) * heading.spacing;
    for (const Curve& curve : curves) table << ' ' << curve.mean[lag] << ' ' << curve.error[lag];
    table << '\n';
  }
  const Integral integral = sums.integral(axes);
  table << "# integral of vacf / vacf(0): " << heading.spacing * integral.value << " +- "
        << heading.spacing * integral.error << '\n';
  return table.str();
}

std::string require_writable(const std::string& path) {
  if (is_special(path)) return path;
  std::error_code fault;
  const std::string target = fs::weakly_canonical(fs::absolute(path, fault), fault).string();
  if (fault) refuse(path, fault);
  if (fs::is_directory(target, fault)) refuse(path, make_error_code(std::errc::is_a_directory));
  if (const std::error_code failed = write_file(draft_of(target), "")) refuse(path, failed);
  fs::remove(draft_of(target), fault);
  return target;
}

std::string keep_earlier(const std::string& path) {
  std::error_code fault;
  if (!fs::is_regular_file(path, fault) || fs::is_empty(path, fault)) return "";
  for (int number = 1;; ++number) {
    std::string backup = text(path, ".bak", number);
    if (fs::exists(fs::symlink_status(backup, fault))) continue;
    fs::copy_file(path, backup, fault);
    if (fault) refuse(backup, fault);
    return backup;
  }
}

void write_whole(const std::string& path, const std::string& content) {
  const bool in_place = is_special(path);
  std::error_code fault = write_file(in_place ? path : draft_of(path), content);
  if (!fault && !in_place) fs::rename(draft_of(path), path, fault);
  if (!fault) return;
  std::error_code ignored;
  fs::remove(draft_of(path), ignored);
  refuse(path, fault);
}

}  // namespace gleaux
