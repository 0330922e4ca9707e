#include "kernels/check/trial.hpp"

#include <cmath>
#include <cstring>

namespace sonatlas::check {

Matrix Trial::noise(Index rows, Index cols, double low, double high) {
  return tabulate<float>(rows, cols, [&](Index, Index) { return random_.uniform(low, high); });
}

void* Trial::add_region(const void* values, Index rows, Index width, Index stride, Index element,
                        bool writable) {
  constexpr Word guard = 0x7ff9a5a5;  // not a number, as a float or as half of a double
  const Index margin = 67 * element;
  Array2<Word> words(1, rows * stride + 2 * margin, guard);
  for (Index i = 0; values != nullptr && width > 0 && i < rows; ++i) {
    std::memcpy(&words(0, margin + i * stride),
                static_cast<const std::byte*>(values) + i * width * sizeof(Word),
                width * sizeof(Word));
  }
  Buffer<Word> memory = to_backend(backend_, words);
  regions_.push_back({std::move(memory), std::move(words), margin, width, stride, rows, writable});
  return regions_.back().memory.view().data + margin;
}

void Trial::inspect_guards() {
  std::vector<Array2<Word>> afters;
  afters.reserve(regions_.size());
  for (const Region& region : regions_) {
    download(backend_, region.memory.view(), afters.emplace_back(1, region.before.cols()).data());
  }
  backend_.wait();
  for (std::size_t k = 0; k < regions_.size(); ++k) {
    Region& region = regions_[k];
    const Array2<Word>& after = afters[k];
    for (Index i = 0; region.writable && i < region.rows; ++i) {
      const Index first = region.first + i * region.stride;
      std::copy_n(after.data() + first, region.width, region.before.data() + first);
    }
    require(after == region.before,
            region.writable ? "it wrote outside an output" : "it changed an input");
  }
}

void Trial::expect(const Exact& got, const Exact& expected, Tolerance tolerance) {
  const bool modelled = model_ != nullptr && results_.size() < model_->results_.size();
  const Exact& wanted = modelled ? model_->results_[results_.size()] : expected;
  results_.push_back(got);
  if (got.size() != wanted.size()) return require(false, "the result has the wrong size");
  for (Index k = 0; k < got.size(); ++k) {
    const double value = got.data()[k];
    const double right = wanted.data()[k];
    if (value == right || (std::isnan(value) && std::isnan(right))) continue;
    const double share =
        std::abs(value - right) / (tolerance.absolute + tolerance.relative * std::abs(right));
    if (!(share <= 1)) {
      const std::string instead = std::isnan(right) ? "left alone" : fmt::format("{:.8g}", right);
      return require(false, fmt::format("row {}, column {} is {:.8g} and should be {}",
                                        k / got.cols(), k % got.cols(), value, instead));
    }
    outcome_.error_share = std::max(outcome_.error_share, share);
  }
}

void Trial::require(bool holds, std::string_view problem) {
  if (!holds && outcome_.problem.empty()) outcome_.problem = problem;
}

void Trial::require_symmetric(const Exact& got, Index side) {
  for (Index k = 0; k < got.size(); ++k) {
    const Index place = k % (side * side);
    if (got.data()[k] != got.data()[k - place + place % side * side + place / side]) {
      return require(false, "the result is not exactly symmetric");
    }
  }
}

}  // namespace sonatlas::check
