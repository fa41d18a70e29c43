#pragma once

#include <stdexcept>

namespace gleaux {

/// Bad input; the message names the cause.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace gleaux
