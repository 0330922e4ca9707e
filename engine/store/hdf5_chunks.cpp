#include "engine/store/hdf5_chunks.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace sonatlas::store {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr Index checksum_bytes = 4;
constexpr Index most_plain_chunk_bytes = Index{16} << 20;

// Modulo 65535, but 0 only for 0.
std::uint64_t folded(std::uint64_t sum) { return sum == 0 ? 0 : (sum - 1) % 65535 + 1; }

struct Chunk {
  std::vector<hsize_t> corner;
  std::vector<std::byte> stored;  // the values and then their checksum
  Index offset = 0;               // of its values, in bytes from those of the first row wanted

  std::span<std::byte> values() { return std::span(stored).first(stored.size() - checksum_bytes); }
  std::byte* checksum() { return &stored[stored.size() - checksum_bytes]; }
};

// `whole` may decline a chunk.
void each_chunk(const OpenDataset& dataset, Index first, Index count,
                const std::function<bool(Chunk&)>& whole, const OtherRows& other) {
  const Index rows = dataset.plain_chunk_rows;
  const Index end = first + count;
  Index row = rows > 0 ? (first + rows - 1) / rows * rows : end;
  if (rows == 0 || row + rows > end) return other(first, count);
  const Index row_bytes = dataset.info.row_size() * size_of(dataset.info.type);
  Chunk chunk{std::vector<hsize_t>(dataset.info.shape.size()),
              std::vector<std::byte>(rows * row_bytes + checksum_bytes)};
  if (row > first) other(first, row - first);
  for (; row + rows <= end; row += rows) {
    chunk.corner.front() = row;
    chunk.offset = (row - first) * row_bytes;
    if (!whole(chunk)) other(row, rows);
  }
  if (row < end) other(row, end - row);
}

}  // namespace

// Of big-endian words. Swapping their bytes swaps those of both sums, so that is done last.
std::uint32_t fletcher32(std::span<const std::byte> bytes) {
  constexpr std::size_t lanes = 16;
  constexpr std::size_t most_steps = 256;  // before a lane's sums could overflow
  std::uint64_t sum = 0;
  std::uint64_t sum_of_sums = 0;
  while (const std::size_t steps = std::min(bytes.size() / (2 * lanes), most_steps)) {
    std::array<std::uint32_t, lanes> sums{};
    std::array<std::uint32_t, lanes> sums_of_sums{};
    for (std::size_t step = 0; step < steps; ++step) {
      std::array<std::uint16_t, lanes> words{};
      std::memcpy(words.data(), &bytes[step * sizeof words], sizeof words);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        sums[lane] += words[lane];
        sums_of_sums[lane] += sums[lane];
      }
    }
    sum_of_sums += sum * steps * lanes;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      sum += sums[lane];
      sum_of_sums += lanes * sums_of_sums[lane] - lane * sums[lane];
    }
    sum = folded(sum);
    sum_of_sums = folded(sum_of_sums);
    bytes = bytes.subspan(steps * 2 * lanes);
  }
  for (std::size_t at = 0; at < bytes.size(); at += 2) {
    sum += std::to_integer<std::uint64_t>(bytes[at]);
    if (at + 1 < bytes.size()) sum += std::to_integer<std::uint64_t>(bytes[at + 1]) << 8U;
    sum_of_sums += sum;
  }
  const auto swapped = [](std::uint64_t value) {
    return std::uint32_t{std::rotl(static_cast<std::uint16_t>(folded(value)), 8)};
  };
  return swapped(sum_of_sums) << 16U | swapped(sum);
}

Index plain_chunk_rows(const Hdf5Check& check, hid_t dataset, const ArrayInfo& info) {
  if (info.type == ValueType::text || info.type == ValueType::other) return 0;
  const Hdf5Id creation = check.own(H5Dget_create_plist(dataset));
  unsigned options = 0;
  if (H5Pget_layout(creation) != H5D_CHUNKED ||
      filters_of(check, creation) != std::vector<H5Z_filter_t>{H5Z_FILTER_FLETCHER32} ||
      H5Pget_chunk_opts(creation, &options) < 0 || options != 0 ||
      H5Tequal(check.own(H5Dget_type(dataset)), memory_type(info.type)) <= 0) {
    return 0;
  }
  std::vector<hsize_t> sizes(info.shape.size());
  const int rank = static_cast<int>(sizes.size());
  if (rank == 0 || H5Pget_chunk(creation, rank, sizes.data()) != rank) return 0;
  const Shape chunk(sizes.begin(), sizes.end());
  const bool whole_rows = std::equal(chunk.begin() + 1, chunk.end(), info.shape.begin() + 1);
  const Index row_bytes = std::max<Index>(info.row_size() * size_of(info.type), 1);
  return whole_rows && chunk.front() <= most_plain_chunk_bytes / row_bytes ? chunk.front() : 0;
}

void read_chunks(const OpenDataset& dataset, Index first, Index count, std::byte* values,
                 const OtherRows& other) {
  const auto read = [&](Chunk& chunk) {
    hsize_t size = 0;
    std::uint32_t skipped_filters = 0;
    if (H5Dget_chunk_storage_size(dataset.id, chunk.corner.data(), &size) < 0 ||
        size != chunk.stored.size() ||
        H5Dread_chunk(dataset.id, H5P_DEFAULT, chunk.corner.data(), &skipped_filters,
                      chunk.stored.data()) < 0) {
      return false;
    }
    const std::uint32_t sum = fletcher32(chunk.values());
    if (std::memcmp(&sum, chunk.checksum(), checksum_bytes) != 0) return false;
    std::ranges::copy(chunk.values(), values + chunk.offset);
    return true;
  };
  each_chunk(dataset, first, count, read, other);
}

void write_chunks(const Hdf5Check& check, const OpenDataset& dataset, Index first, Index count,
                  const std::byte* values, const OtherRows& other) {
  const auto write = [&](Chunk& chunk) {
    std::copy_n(values + chunk.offset, chunk.values().size(), chunk.stored.begin());
    const std::uint32_t sum = fletcher32(chunk.values());
    std::memcpy(chunk.checksum(), &sum, checksum_bytes);
    check(H5Dwrite_chunk(dataset.id, H5P_DEFAULT, 0, chunk.corner.data(), chunk.stored.size(),
                         chunk.stored.data()));
    return true;
  };
  each_chunk(dataset, first, count, write, other);
}

}  // namespace sonatlas::store
