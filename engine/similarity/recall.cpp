#include "engine/similarity/recall.hpp"

#include <algorithm>

#include "engine/similarity/table_rows.hpp"

namespace sonatlas::similarity {

Index count_holding(std::vector<Index> places, double share) {
  std::ranges::sort(places);
  return places[static_cast<Index>(share * static_cast<double>(places.size()))] + 1;
}

RecallSample::RecallSample(SearchSpace& space, std::span<const Index> queries, Use use, Index k)
    : space_(&space), k_(std::min(k, recall_neighbors)) {
  constexpr Index rows_each = 400;
  const std::vector<Index> both = spread_sample(std::ssize(queries), 2 * rows_each, 3);
  for (std::size_t i = use; i < both.size(); i += 2) rows_.push_back(queries[both[i]]);
}

const Neighbors& RecallSample::truth() {
  if (!truth_.index.empty()) return truth_;
  const Array2<RowId> ids = space_->exact_candidates(rows_, k_);
  truth_ = nearest_candidates(rows_, ids, space_->distances(rows_, ids), k_);
  for (Index i = 0; i < ids.rows(); ++i) {
    for (const RowId id : truth_.index.row(i)) {
      places_.push_back(std::ranges::find(ids.row(i), id) - ids.row(i).begin());
    }
  }
  return truth_;
}

Index RecallSample::costs_to_list() {
  truth();
  return count_holding(places_, 0.995);
}

double RecallSample::recall(const Neighbors& lists) {
  if (rows_.empty()) return 1;
  Index found = 0;
  for (Index i = 0; i < std::ssize(rows_); ++i) {
    const float reach = truth().distance(i, k_ - 1);
    found += std::ranges::count_if(lists.distance.row(rows_[i]).first(k_),
                                   [reach](float distance) { return distance <= reach; });
  }
  return static_cast<double>(found) / static_cast<double>(truth_.index.size());
}

}  // namespace sonatlas::similarity
