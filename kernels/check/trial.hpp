// What a case works with: seeded inputs, outputs between guard values, and comparisons.
#pragma once

#include <algorithm>
#include <limits>
#include <string_view>

#include "base/random.hpp"
#include "kernels/buffer.hpp"
#include "kernels/check/check.hpp"

namespace sonatlas::check {

using Exact = Array2<double>;

// In an expected table: the place must not have been written.
constexpr double untouched = std::numeric_limits<double>::quiet_NaN();

// An error may reach absolute + relative |expected|.
struct Tolerance {
  double absolute = 0;
  double relative = 0;
};

enum class Layout { packed, strided };

// A table of value(i, j).
template <class T = double, class Value>
Array2<T> tabulate(Index rows, Index cols, const Value& value) {
  Array2<T> table(rows, cols);
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < cols; ++j) table(i, j) = static_cast<T>(value(i, j));
  }
  return table;
}

template <class To, class From>
Array2<To> converted(const Array2<From>& table) {
  return tabulate<To>(table.rows(), table.cols(), [&](Index i, Index j) { return table(i, j); });
}

// The sum of term(k) for k < count.
template <class Term>
double sum_of(Index count, const Term& term) {
  double sum = 0;
  for (Index k = 0; k < count; ++k) sum += term(k);
  return sum;
}

// Every view lies at an odd address among guard values, which are not numbers. So a read outside
// it spoils the result, and a write outside it is seen.
class Trial {
 public:
  // With a `model`, what that trial got stands in for each expected table.
  Trial(Backend& backend, Layout layout, const Trial* model = nullptr)
      : backend_(backend), layout_(layout), model_(model) {}

  Backend& backend() { return backend_; }
  Layout layout() const { return layout_; }
  Random& random() { return random_; }
  Matrix noise(Index rows, Index cols, double low = -1, double high = 1);

  template <class T>
  View<const T> input(const Array2<T>& values) {
    return place(values.data(), values.rows(), values.cols(), false);
  }
  template <class T>
  View<T> in_out(const Array2<T>& values) {
    return place(values.data(), values.rows(), values.cols(), true);
  }
  template <class T = float>
  View<T> output(Index rows, Index cols) {
    return place<T>(nullptr, rows, cols, true);
  }

  template <class T>
  Exact read(View<T> view) {
    return converted<double>(to_host(backend_, view));
  }

  void expect(const Exact& got, const Exact& expected, Tolerance tolerance = {});
  void require(bool holds, std::string_view problem);
  void require_symmetric(const Exact& got, Index side);  // each run of side x side values

  // Inputs must be as they were, and guards too.
  void inspect_guards();
  const Outcome& outcome() const { return outcome_; }

 private:
  using Word = std::uint32_t;

  struct Region {
    Buffer<Word> memory;
    Array2<Word> before;
    Index first;  // this and the next two count words
    Index width;
    Index stride;
    Index rows;
    bool writable;
  };

  template <class T>
  View<T> place(const T* values, Index rows, Index cols, bool writable) {
    constexpr Index words = sizeof(T) / sizeof(Word);
    const Index stride = layout_ == Layout::strided ? cols + 3 : cols;
    void* data = add_region(values, rows, cols * words, stride * words, words, writable);
    return {static_cast<T*>(data), rows, cols, stride};
  }
  void* add_region(const void* values, Index rows, Index width, Index stride, Index element,
                   bool writable);

  Backend& backend_;
  Layout layout_;
  const Trial* model_;
  Random random_{1};
  std::vector<Region> regions_;
  std::vector<Exact> results_;
  Outcome outcome_;
};

void add_core_cases(std::vector<Case>& cases);
void add_mp3_cases(std::vector<Case>& cases);
void add_spectrum_cases(std::vector<Case>& cases);
void add_frame_cases(std::vector<Case>& cases);
void add_kl_cases(std::vector<Case>& cases);
void add_neighbor_cases(std::vector<Case>& cases);
void add_embedding_cases(std::vector<Case>& cases);
void add_network_cases(std::vector<Case>& cases);

}  // namespace sonatlas::check
