#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <optional>

#include "base/error.hpp"
#include "engine/store/hdf5_chunks.hpp"
#include "engine/store/hdf5_heap.hpp"

namespace sonatlas::store {
namespace {

ValueType classify_type(hid_t type) {
  const std::size_t bytes = H5Tget_size(type);
  switch (H5Tget_class(type)) {
    case H5T_FLOAT:
      return bytes == 4 ? ValueType::float32 : ValueType::float64;
    case H5T_INTEGER: {
      const bool is_signed = H5Tget_sign(type) == H5T_SGN_2;
      if (bytes == 1) return is_signed ? ValueType::int8 : ValueType::uint8;
      if (bytes >= 8 && !is_signed) return ValueType::uint64;
      return bytes == 4 && is_signed ? ValueType::int32 : ValueType::int64;
    }
    case H5T_ENUM:  // as h5py stores booleans
      return classify_type(Hdf5Id(H5Tget_super(type)));
    case H5T_STRING:
      return ValueType::text;
    default:
      return ValueType::other;
  }
}

ArrayInfo describe_values(const Hdf5Check& check, hid_t type, hid_t space) {
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {classify_type(type), {0}};
  std::vector<hsize_t> sizes(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
  double values = 1;
  for (const hsize_t size : sizes) values *= static_cast<double>(std::max<hsize_t>(size, 1));
  if (values > 0x1p48) fail("{}: a dataset has an impossible size", check.subject);
  return {classify_type(type), Shape(sizes.begin(), sizes.end())};
}

// `read(type, buffer)` is H5Dread or H5Aread. HDF5 converts neither between fixed and variable
// lengths nor between character sets, so text is read in the file's own type.
template <class Read>
void read_strings(const Hdf5Check& check, hid_t type, std::span<std::string> texts,
                  const Read& read) {
  if (check(H5Tis_variable_str(type)) > 0) {
    std::vector<char*> pointers(texts.size());
    check(read(type, static_cast<void*>(pointers.data())));
    for (std::size_t i = 0; i < texts.size(); ++i) {
      texts[i] = pointers[i] != nullptr ? pointers[i] : "";
      H5free_memory(pointers[i]);
    }
    return;
  }
  const std::size_t width = H5Tget_size(type);
  std::vector<char> letters(texts.size() * width);
  check(read(type, letters.data()));
  for (std::size_t i = 0; i < texts.size(); ++i) {
    texts[i].assign(&letters[i * width], strnlen(&letters[i * width], width));
  }
}

std::optional<Attribute> read_attribute(const Hdf5Check& check, hid_t attribute) {
  const Hdf5Id type = check.own(H5Aget_type(attribute));
  const ArrayInfo info = describe_values(check, type, check.own(H5Aget_space(attribute)));
  const Index size = info.rows() * info.row_size();
  if (info.type == ValueType::other || size == 0) return std::nullopt;
  if (info.type == ValueType::text) {
    std::vector<std::string> texts(size);
    read_strings(check, type, texts,
                 [&](hid_t as, void* buffer) { return H5Aread(attribute, as, buffer); });
    return info.shape.empty() ? Attribute(texts.front()) : Attribute(texts);
  }
  if (info.shape.empty() && H5Tget_class(type) != H5T_FLOAT) {
    std::int64_t whole = 0;
    check(H5Aread(attribute, H5T_NATIVE_INT64, &whole));
    return whole;
  }
  std::vector<double> numbers(size);
  check(H5Aread(attribute, H5T_NATIVE_DOUBLE, numbers.data()));
  return info.shape.empty() ? Attribute(numbers.front()) : Attribute(numbers);
}

std::string obstacle_to_reading(const Hdf5Check& check, hid_t dataset) {
  const Hdf5Id creation = check.own(H5Dget_create_plist(dataset));
  if (H5Pget_layout(creation) == H5D_VIRTUAL || H5Pget_external_count(creation) > 0) {
    return "is kept in another file, which is not supported";
  }
  for (const H5Z_filter_t filter : filters_of(check, creation)) {
    if (H5Zfilter_avail(filter) > 0) continue;
    return fmt::format("needs the HDF5 filter {}, for which HDF5_PLUGIN_PATH has no plug-in",
                       filter);
  }
  return "";
}

std::vector<std::string> datasets_below(const Hdf5Check& check, hid_t file,
                                        const std::string& group) {
  const Hdf5Id top = check.own(H5Oopen(file, group.c_str(), H5P_DEFAULT));
  if (H5Iget_type(top) != H5I_GROUP) return {};
  std::vector<std::string> links;
  const auto collect = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
    if (link->type == H5L_TYPE_HARD) {
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    }
    return 0;
  };
  check(H5Lvisit(top, H5_INDEX_NAME, H5_ITER_INC, collect, &links));
  std::vector<std::string> names;
  for (const std::string& link : links) {
    if (H5Iget_type(check.own(H5Oopen(top, link.c_str(), H5P_DEFAULT))) == H5I_DATASET) {
      names.push_back(fmt::format("{}/{}", group == "/" ? "" : group, link));
    }
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace

const OpenDataset& Hdf5Reader::State::dataset(const std::string& name) {
  if (const auto found = open_datasets.find(name); found != open_datasets.end()) {
    return found->second;
  }
  Hdf5Id id;
  if (link_exists(check, file, name)) id = check.own(H5Oopen(file, name.c_str(), H5P_DEFAULT));
  if (H5Iget_type(id) != H5I_DATASET) fail("{} has no dataset {}", path.string(), name);
  ArrayInfo info = describe_values(check, check.own(H5Dget_type(id)), check.own(H5Dget_space(id)));
  std::string obstacle = obstacle_to_reading(check, id);
  const Index chunk_rows = plain_chunk_rows(check, id, info);
  return open_datasets[name] = {std::move(id), std::move(info), std::move(obstacle), chunk_rows};
}

Hdf5Reader::Hdf5Reader(const Path& path) : state_(std::make_shared<State>()) {
  if (access(path.c_str(), R_OK) != 0) fail_with_errno("read", path);
  if (!std::filesystem::is_regular_file(path)) fail("{} is not a file", path.string());
  const Hdf5Lock lock;
  state_->path = path;
  state_->check.subject = fmt::format("{} is damaged or is not an HDF5 file", path.string());
  state_->file = state_->check.own(H5Fopen(path.c_str(), H5F_ACC_RDONLY, file_access()));
  state_->check.subject = fmt::format("{} is damaged", path.string());
}

const Path& Hdf5Reader::path() const { return state_->path; }

bool Hdf5Reader::has(const std::string& name) const {
  const Hdf5Lock lock;
  return state_->open_datasets.contains(name) || link_exists(state_->check, state_->file, name);
}

std::vector<std::string> Hdf5Reader::datasets(const std::string& group) const {
  const Hdf5Lock lock;
  if (!has(group)) return {};
  return datasets_below(state_->check, state_->file, group);
}

bool Hdf5Reader::has_dataset(const std::string& name) const {
  const Hdf5Lock lock;
  if (state_->open_datasets.contains(name)) return true;
  return has(name) &&
         H5Iget_type(state_->check.own(H5Oopen(state_->file, name.c_str(), H5P_DEFAULT))) ==
             H5I_DATASET;
}

bool Hdf5Reader::is_readable(const std::string& name) const {
  const Hdf5Lock lock;
  const OpenDataset& dataset = state_->dataset(name);
  return dataset.info.type != ValueType::other && dataset.obstacle.empty();
}

ArrayInfo Hdf5Reader::info(const std::string& name) const {
  const Hdf5Lock lock;
  return state_->dataset(name).info;
}

ArrayInfo Hdf5Reader::info_of_rows(const std::string& name, Index first, Index count) const {
  ArrayInfo range = info(name);
  if (count == all_rows) count = range.rows() - first;
  if (first < 0 || count < 0 || count > range.rows() - first) {
    fail("{} of {} has {} rows, so {} cannot be read from row {}", name, path().string(),
         range.rows(), count, first);
  }
  if (range.shape.empty()) range.shape.resize(1);
  range.shape.front() = count;
  return range;
}

void Hdf5Reader::read_raw(const std::string& name, ValueType type, Index first, Index count,
                          void* values) const {
  const Hdf5Lock lock;
  const Hdf5Check& check = state_->check;
  const OpenDataset& dataset = state_->dataset(name);
  count = info_of_rows(name, first, count).rows();
  const Index size = count * dataset.info.row_size();
  if (size == 0) return;
  if (!dataset.obstacle.empty()) fail("{} of {} {}", name, path().string(), dataset.obstacle);
  if (dataset.info.type == ValueType::other ||
      (type == ValueType::text) != (dataset.info.type == ValueType::text)) {
    fail("{} of {} does not hold {}", name, path().string(),
         type == ValueType::text ? "text" : "numbers");
  }
  const auto read = [&](Index from, Index rows, hid_t as, void* buffer) {
    const RowSelection selection(check, dataset.id, dataset.info.shape, from, rows);
    return H5Dread(dataset.id, as, selection.memory, selection.file, H5P_DEFAULT, buffer);
  };
  if (type == ValueType::text) {
    read_strings(check, check.own(H5Dget_type(dataset.id)),
                 {static_cast<std::string*>(values), static_cast<std::size_t>(size)},
                 [&](hid_t as, void* buffer) { return read(first, count, as, buffer); });
  } else if (type != dataset.info.type) {
    check(read(first, count, memory_type(type), values));
  } else {
    auto* bytes = static_cast<std::byte*>(values);
    const Index row_bytes = dataset.info.row_size() * size_of(type);
    read_chunks(dataset, first, count, bytes, [&](Index from, Index rows) {
      check(read(from, rows, memory_type(type), bytes + (from - first) * row_bytes));
    });
  }
}

void Hdf5Reader::visit_texts(const std::string& name, std::span<const Index> rows,
                             const TextVisitor& visit) const {
  constexpr Index rows_at_once = 4096;
  if (!std::ranges::is_sorted(rows)) {
    std::vector<Index> places(rows.size());
    std::iota(places.begin(), places.end(), 0);
    std::ranges::sort(places, {}, [&](Index place) { return rows[place]; });
    std::vector<Index> rising(rows.size());
    std::ranges::transform(places, rising.begin(), [&](Index place) { return rows[place]; });
    return visit_texts(name, rising,
                       [&](Index i, std::string_view text) { visit(places[i], text); });
  }
  const Hdf5Lock lock;
  const OpenDataset& dataset = state_->dataset(name);
  Index place = dataset.obstacle.empty() ? visit_heap_texts(state_->file, dataset, rows, visit) : 0;
  while (place < std::ssize(rows)) {
    const Index first = rows[place];
    const Index end = std::ranges::lower_bound(rows, first + rows_at_once) - rows.begin();
    const std::vector<std::string> range = texts(name, first, rows[end - 1] - first + 1);
    for (; place < end; ++place) visit(place, range.at(rows[place] - first));
  }
}

Attributes Hdf5Reader::attributes(const std::string& name) const {
  const Hdf5Lock lock;
  const Hdf5Check& check = state_->check;
  if (!has(name)) return {};
  const Hdf5Id object = check.own(H5Oopen(state_->file, name.c_str(), H5P_DEFAULT));
  Attributes found;
  for (const std::string& key : attribute_names(check, object)) {
    if (auto value = read_attribute(check, check.own(H5Aopen(object, key.c_str(), H5P_DEFAULT)))) {
      found.emplace(key, std::move(*value));
    }
  }
  return found;
}

double Hdf5Reader::number_attribute(const std::string& name, const std::string& key,
                                    double fallback) const {
  const Attributes all = attributes(name);
  const auto found = all.find(key);
  if (found == all.end()) return fallback;
  if (const auto* whole = std::get_if<std::int64_t>(&found->second)) {
    return static_cast<double>(*whole);
  }
  const auto* real = std::get_if<double>(&found->second);
  return real != nullptr ? *real : fallback;
}

std::string Hdf5Reader::text_attribute(const std::string& name, const std::string& key,
                                       const std::string& fallback) const {
  const Attributes all = attributes(name);
  const auto found = all.find(key);
  const auto* text = found != all.end() ? std::get_if<std::string>(&found->second) : nullptr;
  return text != nullptr ? *text : fallback;
}

}  // namespace sonatlas::store
