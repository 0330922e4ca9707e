#include "engine/similarity/search.hpp"

#include <cmath>

#include "base/log.hpp"
#include "base/parallel.hpp"
#include "engine/similarity/table_rows.hpp"
#include "kernels/buffer.hpp"

namespace sonatlas::similarity {
namespace {

// Where the approximate search takes half of the exact one's time: see docs/benchmarks.md.
constexpr Index approximate_above = 20000;

// A table's rows and then any queries from outside, centred so that their products cancel little.
class VectorSpace final : public SearchSpace {
 public:
  VectorSpace(Backend& backend, const Matrix& table, const Matrix& outside, Distance distance)
      : backend_(backend),
        table_(table),
        outside_(outside),
        distance_(distance),
        rows_(table.rows() + outside.rows(), table.cols()),
        on_backend_(backend) {
    require_finite(table, "the vectors");
    require_finite(outside, "the queries");
    const bool cosine = distance == Distance::cosine;
    const Matrix units = cosine ? normalized_rows(table) : Matrix();
    const Matrix outside_units = cosine ? normalized_rows(outside) : Matrix();
    if (!cosine) scale_ = safe_scale(table);
    if (!cosine && !outside.empty()) scale_ = std::min(scale_, safe_scale(outside));
    const std::vector<double> center = column_averages(cosine ? units : table);
    ranking_.bias.resize(rows_.rows());
    parallel_for(rows_.rows(), [&](Index i) {
      const std::span<const float> row = i < size()
                                             ? (cosine ? units : table).row(i)
                                             : (cosine ? outside_units : outside).row(i - size());
      ranking_.bias[i] = static_cast<float>(shift_row(row, center, scale_, rows_.row(i)) / 2);
    });
    on_backend_ = to_backend(backend, rows_);
    ranking_.rows = &rows_;
    ranking_.table = on_backend_.view();
  }

  Index size() const override { return table_.rows(); }
  const Ranking& ranking() override { return ranking_; }

  Matrix distances(std::span<const Index> rows, const Array2<RowId>& ids) override {
    Matrix result = listed_squares(backend_, select_rows(rows_, rows), on_backend_.view(), ids);
    parallel_for(result.rows(), [&](Index i) {
      for (float& value : result.row(i)) {
        value = distance_ == Distance::cosine ? value / 2
                                              : static_cast<float>(std::sqrt(value) / scale_);
      }
    });
    return result;
  }

  Array2<RowId> exact_candidates(std::span<const Index> rows, Index k) override {
    if (std::optional<Array2<RowId>> ids = candidates_by_product(rows, k)) return std::move(*ids);
    Matrix queries(std::ssize(rows), table_.cols());
    for (Index i = 0; i < queries.rows(); ++i) {
      std::ranges::copy(rows[i] < size() ? table_.row(rows[i]) : outside_.row(rows[i] - size()),
                        queries.row(i).begin());
    }
    return nearest(backend_, queries, table_, distance_, k + 1).index;
  }

 private:
  // Nothing if, for any of the rows, the rounding of the products could have left a neighbour out.
  std::optional<Array2<RowId>> candidates_by_product(std::span<const Index> rows, Index k) {
    const Index listed = k + 1 + spare_candidates;
    if (listed > size()) return std::nullopt;
    const Index count = std::ssize(rows);
    Matrix own_bias(1, count);
    for (Index i = 0; i < count; ++i) own_bias(0, i) = ranking_.bias[rows[i]];
    Buffer<float> bias(backend_, 1, size());
    upload(backend_, ranking_.bias.data(), bias.view());
    Buffer<RowId> ids(backend_, count, listed);
    Buffer<float> costs(backend_, count, listed);
    backend_.collection().smallest_costs(to_backend(backend_, select_rows(rows_, rows)).view(),
                                         to_backend(backend_, own_bias).view(),
                                         ranking_.table.row_range(0, size()), bias.view(), no_self,
                                         ids.view(), costs.view());
    const Matrix halves = to_host(backend_, costs.view());  // of squared distances
    for (Index i = 0; i < count; ++i) {
      const double rounding =
          product_rounding(own_bias(0, i), 2 * std::abs(halves(i, listed - 1)), rows_.cols());
      if (halves(i, listed - 1) - halves(i, k) <= 2 * rounding) return std::nullopt;
    }
    return to_host(backend_, ids.view());
  }

  Backend& backend_;
  const Matrix& table_;
  const Matrix& outside_;
  Distance distance_;
  double scale_ = 1;
  Matrix rows_;
  Buffer<float> on_backend_;
  Ranking ranking_;
};

template <class Approximate, class Exact>
Found choose_search(bool tries, Index rows, const Approximate& approximate, const Exact& exact) {
  if (tries) {
    if (std::optional<Found> found = approximate()) return std::move(*found);
    if (rows > approximate_above) {
      log::info("These rows are too evenly spread for an approximate search, so it is exact");
    }
  }
  return {exact(), {.searched = rows}};
}

}  // namespace

bool is_approximate(Search search, Index queries, Index rows) {
  if (search != Search::automatic) return search == Search::approximate && queries > 0 && rows > 1;
  return rows > approximate_above && queries > approximate_above / 2;
}

Found search_within(Backend& backend, const Matrix& table, Distance distance, Index k,
                    Search search, Purpose purpose) {
  const auto approximate = [&] {
    const Matrix nothing;
    VectorSpace space(backend, table, nothing, distance);
    return approximate_within(backend, space, std::min(k, table.rows() - 1), purpose);
  };
  return choose_search(k > 0 && is_approximate(search, table.rows(), table.rows()), table.rows(),
                       approximate, [&] { return nearest_within(backend, table, distance, k); });
}

Found search_among(Backend& backend, const Matrix& queries, const Matrix& table, Distance distance,
                   Index k, Search search) {
  const auto approximate = [&] {
    VectorSpace space(backend, table, queries, distance);
    return approximate_outside(backend, space, std::min(k, table.rows()));
  };
  const bool tries = k > 0 && queries.cols() == table.cols() &&
                     is_approximate(search, queries.rows(), table.rows());
  return choose_search(tries, queries.rows(), approximate,
                       [&] { return nearest(backend, queries, table, distance, k); });
}

Found search_within(Backend& backend, SearchSpace& space, Index k, Search search,
                    const Array2<RowId>& known, const std::function<Neighbors()>& exact) {
  return choose_search(
      k > 0 && is_approximate(search, space.size(), space.size()), space.size(),
      [&] { return approximate_within(backend, space, k, Purpose::lists, known); }, exact);
}

}  // namespace sonatlas::similarity
