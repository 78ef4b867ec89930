#pragma once

#include <stdexcept>

namespace Mimetic
{
  /// What the library throws. The message names the cause and the remedy.
  class Error : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;

    /// True if every rank throws this error, so that none is left waiting.
    bool on_every_rank = false;
  };

  /// The input is wrong. The program ends with status 2.
  class InputError : public Error
  {
  public:
    using Error::Error;
  };

  /// A run with valid input failed. The program ends with status 1.
  class RunError : public Error
  {
  public:
    using Error::Error;
  };
} // namespace Mimetic
