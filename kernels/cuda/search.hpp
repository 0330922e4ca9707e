// The searches of CollectionOps, which gives their meaning.
#pragma once

#include "kernels/collection_ops.hpp"
#include "kernels/cuda/parts.hpp"

namespace sonatlas::cuda {

void merge_tile(Resources& on, View<const float> tile, Index first_id, Index self, bool fresh,
                View<RowId> ids, View<float> costs);

void search_table(Resources& on, View<const float> queries, View<const float> query_bias,
                  View<const float> table, View<const float> table_bias, Index self,
                  View<RowId> ids, View<float> costs);

void search_cells(Resources& on, View<const float> queries, View<const float> table,
                  View<const float> table_bias, const CellVisits& visits, View<RowId> ids,
                  View<float> costs);

}  // namespace sonatlas::cuda
