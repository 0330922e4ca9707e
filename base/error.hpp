// The exceptions that reach a user. Their text is shown as it is, so it names the cause.
#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <utility>

namespace sonatlas {

// The work could not be done: exit status 1.
class __attribute__((visibility("default"))) Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The request itself is wrong, such as an unknown setting: exit status 2.
class __attribute__((visibility("default"))) UsageError : public Error {
 public:
  using Error::Error;
};

// The user asked to stop: exit status 130.
class __attribute__((visibility("default"))) Interrupted : public Error {
 public:
  Interrupted() : Error("interrupted") {}
};

template <class Exception = Error, class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
  throw Exception(fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace sonatlas
