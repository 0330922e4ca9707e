#include "engine/library/agreement.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/error.hpp"
#include "base/progress.hpp"

namespace sonatlas::library {
namespace {

constexpr double float_tolerance = 1e-4;

// The share of each song's five nearest that are among its ten nearest in the layout.
double share_of_neighbors_kept(const Library& library, const schema::Dataset<float>& layout) {
  const Matrix points = library.table(layout);
  const Array2<std::int32_t> neighbors = library.table(schema::neighbor_index);
  const Index nearest = std::min<Index>(5, neighbors.cols());
  if (nearest == 0) return 1;
  Index kept = 0;
  std::vector<double> squares(points.rows());
  for (Index song = 0; song < points.rows(); ++song) {
    for (Index other = 0; other < points.rows(); ++other) {
      squares[other] = other == song ? std::numeric_limits<double>::infinity() : 0;
      for (Index axis = 0; axis < points.cols(); ++axis) {
        squares[other] += std::pow(points(song, axis) - points(other, axis), 2);
      }
    }
    for (const std::int32_t neighbor : neighbors.row(song).first(nearest)) {
      const double reach = squares.at(neighbor);
      kept += std::ranges::count_if(squares, [&](double square) { return square < reach; }) < 10;
    }
  }
  return static_cast<double>(kept) / static_cast<double>(nearest * points.rows());
}

class LibraryComparer {
 public:
  LibraryComparer(const Library& trusted, const Library& other, double slack)
      : trusted_(trusted), other_(other), slack_(slack) {}

  DatasetAgreement compare(const schema::Declaration& dataset) const {
    const auto is = [&](const schema::Declaration& named) { return &dataset == &named; };
    DatasetAgreement found{dataset.path, "the same shape", 1};
    if (trusted_.has(dataset) != other_.has(dataset) ||
        trusted_.shape(dataset) != other_.shape(dataset)) {
      found.beyond = 1;
      return found;
    }
    // A hash of the results, and what follows from UMAP, which any rounding turns another way.
    if (is(schema::result) || is(schema::order) || is(schema::glyphs) ||
        dataset.origin == schema::Origin::fit) {
      return found;
    }
    for (const auto* layout : {&schema::umap1, &schema::umap2, &schema::umap8}) {
      if (is(*layout)) return layouts(*layout);
    }
    if (is(schema::neighbor_index)) return neighbors();
    if (is(schema::ssm) || is(schema::chroma)) return numbers(dataset, 1, 0);
    if (is(schema::beat_time) || is(schema::section_start) || is(schema::section_end)) {
      return numbers(dataset, 1e-3, 0);
    }
    if (is(schema::kl)) return numbers(dataset, 0, 1e-3 * slack_);
    if (is(schema::mds)) return numbers(dataset, 1e-3 * slack_, 0);
    return visit_type(trusted_.file().info(dataset.path).type, [&]<class T>(const T& /*type*/) {
      if constexpr (std::is_floating_point_v<T>) {
        return numbers(dataset, float_tolerance * slack_, float_tolerance * slack_);
      } else {
        return equal<T>(dataset);
      }
    });
  }

 private:
  template <class T>
  std::pair<std::vector<T>, std::vector<T>> both(const schema::Declaration& dataset) const {
    return {trusted_.read_as<T>(dataset, 0, store::all_rows),
            other_.read_as<T>(dataset, 0, store::all_rows)};
  }

  template <class T>
  DatasetAgreement equal(const schema::Declaration& dataset) const {
    const auto [wanted, got] = both<T>(dataset);
    DatasetAgreement found{dataset.path, "equal", std::ssize(wanted)};
    for (Index i = 0; i < found.values; ++i) found.beyond += got[i] != wanted[i];
    return found;
  }

  DatasetAgreement numbers(const schema::Declaration& dataset, double absolute,
                           double relative) const {
    const auto [wanted, got] = both<float>(dataset);
    DatasetAgreement found{dataset.path,
                           fmt::format("within {:g} + {:g} of the value", absolute, relative),
                           std::ssize(wanted)};
    for (Index i = 0; i < found.values; ++i) {
      const double difference = std::abs(static_cast<double>(got[i]) - wanted[i]);
      const double tolerance = absolute + relative * std::abs(wanted[i]);
      found.beyond += !(difference <= tolerance);
      if (tolerance > 0) found.error_share = std::max(found.error_share, difference / tolerance);
      found.largest_difference = std::max(found.largest_difference, difference);
    }
    return found;
  }

  DatasetAgreement neighbors() const {
    const auto [wanted, got] = both<std::int32_t>(schema::neighbor_index);
    const Matrix distances = trusted_.table(schema::neighbor_distance);
    const Matrix other_distances = other_.table(schema::neighbor_distance);
    if (distances.size() != std::ssize(wanted) || other_distances.size() != distances.size()) {
      return equal<std::int32_t>(schema::neighbor_index);
    }
    const double tie = float_tolerance * slack_;
    const Index k = distances.cols();
    DatasetAgreement found{schema::neighbor_index.path,
                           fmt::format("equal, but between distances within {:g}", tie),
                           std::ssize(wanted)};
    for (Index i = 0; i < found.values; ++i) {
      if (got[i] == wanted[i]) continue;
      const auto row = distances.row(i / k);
      const Index place = i % k;
      const auto is_tied = [&](float distance) { return std::abs(distance - row[place]) <= tie; };
      // The last may be tied with the first that was left out, which only the other list shows.
      const float next = place + 1 < k ? row[place + 1] : other_distances(i / k, place);
      found.beyond += !is_tied(next) && !(place > 0 && is_tied(row[place - 1]));
    }
    return found;
  }

  DatasetAgreement layouts(const schema::Dataset<float>& layout) const {
    constexpr double most_lost = 0.1;
    const double lost =
        share_of_neighbors_kept(trusted_, layout) - share_of_neighbors_kept(other_, layout);
    return {layout.path,
            fmt::format("keeps as many neighbours, to within {}", most_lost),
            1,
            lost >= most_lost,
            std::max(lost, 0.0),
            std::max(lost, 0.0) / most_lost};
  }

  const Library& trusted_;
  const Library& other_;
  double slack_;
};

}  // namespace

std::vector<DatasetAgreement> compare_libraries(const Library& trusted, const Library& other,
                                                double slack) {
  const LibraryComparer comparer(trusted, other, slack);
  std::vector<DatasetAgreement> all;
  for (const schema::Declaration* dataset : trusted.declared().datasets) {
    throw_if_interrupted();
    if (trusted.has(*dataset) || other.has(*dataset)) all.push_back(comparer.compare(*dataset));
  }
  return all;
}

}  // namespace sonatlas::library
