#include "analysis/id_order.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <vector>

namespace gleaux {
namespace {

using Ids = std::vector<std::int64_t>;
using Rows = std::vector<std::int32_t>;

// Up to so many possible IDs for each atom, a slot for each of them is faster than sorting.
constexpr std::int64_t slots_per_atom = 32;
constexpr std::ptrdiff_t usual_columns = 4;  // the ID and three axes
// Differences of such IDs do not overflow.
constexpr double largest_id = 4e18;

bool sorts(const Rows& order, const Ids& ids) {
  const auto descends = [&](std::int32_t row, std::int32_t next) { return ids[row] >= ids[next]; };
  return std::adjacent_find(order.begin(), order.end(), descends) == order.end();
}

// Fails if the IDs lie far apart, or if one occurs twice.
bool order_by_slots(const Ids& ids, Rows& slots, Rows& order) {
  std::int64_t lowest = ids[0];
  std::int64_t highest = ids[0];
  for (const std::int64_t id : ids) {
    lowest = std::min(lowest, id);
    highest = std::max(highest, id);
  }
  const auto count = static_cast<std::int32_t>(ids.size());
  if (highest - lowest >= slots_per_atom * count) return false;
  slots.assign(highest - lowest + 1, -1);
  for (std::int32_t row = 0; row < count; ++row) slots[ids[row] - lowest] = row;
  std::int32_t found = 0;
  for (const std::int32_t row : slots) {  // the last slot is filled, so `found` stays in range
    order[found] = row;
    found += static_cast<std::int32_t>(row >= 0);
  }
  return found == count;
}

}  // namespace

void sort_by_id(const double* table, std::ptrdiff_t frames, std::ptrdiff_t rows,
                std::ptrdiff_t columns, std::int64_t* ids, double* rest) {
  Ids listed(rows);
  Rows order(rows);  // of the last frame, which often holds for the next
  Rows slots;
  std::iota(order.begin(), order.end(), 0);
  for (std::ptrdiff_t frame = 0; frame < frames; ++frame, table += rows * columns) {
    for (std::ptrdiff_t row = 0; row < rows; ++row) {
      const double id = table[row * columns];
      listed[row] = static_cast<std::int64_t>(std::abs(id) < largest_id ? id : -largest_id);
    }
    if (!sorts(order, listed) && !order_by_slots(listed, slots, order)) {
      std::iota(order.begin(), order.end(), 0);
      std::sort(order.begin(), order.end(), [&](std::int32_t a, std::int32_t b) {
        return listed[a] != listed[b] ? listed[a] < listed[b] : a < b;
      });
    }
    for (const std::int32_t row : order) {
      *ids++ = listed[row];
      const double* const values = table + (row * columns) + 1;
      if (columns == usual_columns) {  // a copy of a known size needs no call
        std::memcpy(rest, values, (usual_columns - 1) * sizeof(double));
      } else {
        std::copy_n(values, columns - 1, rest);
      }
      rest += columns - 1;
    }
  }
}

}  // namespace gleaux
