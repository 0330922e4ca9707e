#include <algorithm>

#include "base/error.hpp"
#include "base/numbers.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "engine/store/hdf5_chunks.hpp"

namespace sonatlas::store {
namespace {

// A chunk is what one checksum covers, and so the least that a reader of one row reads.
constexpr Index chunk_bytes = Index{128} << 10;
constexpr Index copied_block_bytes = Index{2} << 20;
constexpr Index most_unsent_bytes = Index{32} << 20;

// Valid UTF-8, as the pointers that HDF5 wants.
class CStrings {
 public:
  CStrings(const std::string* texts, Index size) : escaped_(size), pointers_(size) {
    for (Index i = 0; i < size; ++i) {
      escaped_[i] = escape_invalid_utf8(texts[i]);
      pointers_[i] = escaped_[i].c_str();
    }
  }
  const void* data() const { return static_cast<const void*>(pointers_.data()); }

 private:
  std::vector<std::string> escaped_;
  std::vector<const char*> pointers_;
};

}  // namespace

Hdf5Writer::Hdf5Writer(const Path& destination) : state_(std::make_unique<State>(destination)) {
  const Hdf5Lock lock;
  const Hdf5Id access = file_access();
  // The 1.8 format is the oldest that checksums its metadata, and every current reader knows it.
  // Only what a user stored in a later one is copied in that.
  state_->check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_LATEST));
  state_->file = state_->check.own(H5Fcreate(state_->atomic.temporary_path().c_str(), H5F_ACC_TRUNC,
                                             timeless_creation(H5P_FILE_CREATE), access));
}

Hdf5Writer::~Hdf5Writer() {
  const Hdf5Lock lock;
  // Unlike H5Idec_ref, this forgets a dataset even when its last chunk cannot be written.
  for (auto& entry : state_->datasets) H5Dclose(entry.second.id.release());
}

bool Hdf5Writer::has(const std::string& name) const {
  const Hdf5Lock lock;
  return link_exists(state_->check, state_->file, name);
}

void Hdf5Writer::create(const std::string& name, ValueType type, const Shape& shape) {
  const Hdf5Lock lock;
  const Hdf5Check& check = state_->check;
  if (has(name)) fail("{}: {} is written twice", check.subject, name);
  make_parents(check, state_->file, name);
  ArrayInfo info{type, shape};
  const Index row_bytes = info.row_size() * size_of(type);
  const Hdf5Id creation = timeless_creation(H5P_DATASET_CREATE);
  if (type != ValueType::text && !shape.empty() && info.rows() * row_bytes > 0) {
    std::vector<hsize_t> chunk(shape.begin(), shape.end());
    const Index chunks = (info.rows() * row_bytes + chunk_bytes - 1) / chunk_bytes;
    chunk.front() = (info.rows() + chunks - 1) / chunks;
    check(H5Pset_chunk(creation, static_cast<int>(chunk.size()), chunk.data()));
    check(H5Pset_fletcher32(creation));
  }
  Hdf5Id id = check.own(H5Dcreate2(state_->file, name.c_str(), memory_type(type), make_space(shape),
                                   H5P_DEFAULT, creation, H5P_DEFAULT));
  const Index chunk_rows = plain_chunk_rows(check, id, info);
  state_->datasets.emplace(name, OpenDataset{std::move(id), std::move(info), "", chunk_rows});
}

void Hdf5Writer::write_raw(const std::string& name, ValueType type, Index first, Index size,
                           const void* values) {
  if (size == 0) return;
  const Hdf5Lock lock;
  const Hdf5Check& check = state_->check;
  const auto found = state_->datasets.find(name);
  if (found == state_->datasets.end()) fail("{}: {} was not created", check.subject, name);
  const OpenDataset& dataset = found->second;
  const Index width = dataset.info.row_size();
  if (width == 0 || size % width != 0 || first < 0 || first + size / width > dataset.info.rows()) {
    fail("{}: {} values do not fit {} from row {}", check.subject, size, name, first);
  }
  if ((type == ValueType::float32 &&
       !all_finite(std::span(static_cast<const float*>(values), size))) ||
      (type == ValueType::float64 &&
       !all_finite(std::span(static_cast<const double*>(values), size)))) {
    fail("{}: {} holds NaN or infinity", check.subject, name);
  }
  const auto write = [&](Index from, Index rows, const void* buffer) {
    const RowSelection selection(check, dataset.id, dataset.info.shape, from, rows);
    check(H5Dwrite(dataset.id, memory_type(type), selection.memory, selection.file, H5P_DEFAULT,
                   buffer));
  };
  if (type == ValueType::text) {
    write(first, size / width, CStrings(static_cast<const std::string*>(values), size).data());
  } else if (type != dataset.info.type) {
    write(first, size / width, values);
  } else {
    const auto* bytes = static_cast<const std::byte*>(values);
    write_chunks(check, dataset, first, size / width, bytes, [&](Index from, Index rows) {
      write(from, rows, bytes + (from - first) * width * size_of(type));
    });
  }
  state_->unsent_bytes += size * size_of(type);
  if (state_->unsent_bytes > most_unsent_bytes) {
    state_->atomic.start_saving();
    state_->unsent_bytes = 0;
  }
}

void Hdf5Writer::set_attribute(const std::string& name, const std::string& key,
                               const Attribute& value) {
  const Hdf5Lock lock;
  const Hdf5Check& check = state_->check;
  const Hdf5Id object = open_or_make(check, state_->file, name);
  if (check(H5Aexists(object, key.c_str())) > 0) check(H5Adelete(object, key.c_str()));
  const auto write = [&](ValueType type, const Shape& shape, const void* values) {
    const Hdf5Id attribute = check.own(H5Acreate2(object, key.c_str(), memory_type(type),
                                                  make_space(shape), H5P_DEFAULT, H5P_DEFAULT));
    if (shape != Shape{0}) check(H5Awrite(attribute, memory_type(type), values));
  };
  if (const auto* whole = std::get_if<std::int64_t>(&value)) {
    write(ValueType::int64, {}, whole);
  } else if (const auto* real = std::get_if<double>(&value)) {
    write(ValueType::float64, {}, real);
  } else if (const auto* text = std::get_if<std::string>(&value)) {
    write(ValueType::text, {}, CStrings(text, 1).data());
  } else if (const auto* reals = std::get_if<std::vector<double>>(&value)) {
    write(ValueType::float64, {std::ssize(*reals)}, reals->data());
  } else {
    const auto& texts = std::get<std::vector<std::string>>(value);
    write(ValueType::text, {std::ssize(texts)}, CStrings(texts.data(), std::ssize(texts)).data());
  }
}

void Hdf5Writer::copy(const Hdf5Reader& source, const std::string& name) {
  const ArrayInfo info = source.info(name);
  create(name, info.type, info.shape);
  const Index row_bytes = std::max<Index>(1, info.row_size() * size_of(info.type));
  const Index chunk_rows = std::max<Index>(1, state_->datasets.at(name).plain_chunk_rows);
  const Index step = chunk_rows * std::max<Index>(1, copied_block_bytes / row_bytes / chunk_rows);
  std::vector<std::byte> block;
  for (Index first = 0; first < info.rows(); first += step) {
    throw_if_interrupted();
    const Index count = std::min(step, info.rows() - first);
    if (info.type == ValueType::text) {
      write_rows(name, first, source.texts(name, first, count));
    } else {
      block.resize(count * row_bytes);
      source.read_raw(name, info.type, first, count, block.data());
      write_raw(name, info.type, first, count * info.row_size(), block.data());
    }
  }
}

void Hdf5Writer::commit() {
  {
    const Hdf5Lock lock;
    const Hdf5Check& check = state_->check;
    check(H5Fflush(state_->file, H5F_SCOPE_LOCAL));
    while (!state_->datasets.empty()) {
      auto entry = state_->datasets.extract(state_->datasets.begin());
      check(H5Dclose(entry.mapped().id.release()));
    }
    check(H5Fclose(state_->file.release()));
  }
  state_->atomic.commit();
}

}  // namespace sonatlas::store
