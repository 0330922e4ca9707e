// Copying what a program does not understand: any type, filter, link or attribute.
#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "engine/store/hdf5_values.hpp"

namespace sonatlas::store {
namespace {

std::vector<std::string> link_names(const Hdf5Check& check, hid_t group) {
  std::vector<std::string> names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
    static_cast<std::vector<std::string>*>(list)->emplace_back(name);
    return 0;
  };
  check(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names));
  return names;
}

// Rows arrive in short runs, and a chunk that left the cache would be compressed anew for each.
Hdf5Id roomy_access() {
  Hdf5Id access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(access, 10007, std::size_t{64} << 20, H5D_CHUNK_CACHE_W0_DEFAULT);
  return access;
}

Shape shape_of_dataset(const Hdf5Check& check, hid_t dataset) {
  const Hdf5Id space = check.own(H5Dget_space(dataset));
  std::vector<hsize_t> sizes(check(H5Sget_simple_extent_ndims(space)));
  check(H5Sget_simple_extent_dims(space, sizes.data(), nullptr));
  return {sizes.begin(), sizes.end()};
}

class ObjectCopier {
 public:
  ObjectCopier(const Path& source_path, hid_t source, const Hdf5Check& writing, hid_t target)
      : source_path_(source_path), writing_(writing), source_(source), target_(target) {}

  // Makes a dataset like the source's, with this many rows, all of its fill value.
  void create_like(const std::string& name, Index rows) {
    const Hdf5Check check = about(name);
    const Hdf5Id old = check.own(H5Dopen2(source_, name.c_str(), H5P_DEFAULT));
    const Hdf5Id creation = check.own(H5Dget_create_plist(old));
    const Hdf5Id space = check.own(H5Dget_space(old));
    if (const int rank = check(H5Sget_simple_extent_ndims(space)); rank > 0) {
      std::vector<hsize_t> sizes(rank);
      std::vector<hsize_t> limits(rank);
      check(H5Sget_simple_extent_dims(space, sizes.data(), limits.data()));
      limits[0] = limits[0] == sizes[0] ? rows : std::max<hsize_t>(limits[0], rows);
      sizes[0] = rows;
      check(H5Sset_extent_simple(space, rank, sizes.data(), limits.data()));
      if (H5Pget_layout(creation) == H5D_CHUNKED) {
        check(H5Pget_chunk(creation, rank, sizes.data()));
        sizes[0] = std::min(sizes[0], std::max<hsize_t>(limits[0], 1));
        check(H5Pset_chunk(creation, rank, sizes.data()));
      } else {  // a compact one could outgrow its header
        check(H5Pset_layout(creation, H5D_CONTIGUOUS));
      }
    }
    // Scale-offset would round the values anew, to the range of their new chunk.
    if (std::ranges::count(filters_of(check, creation), H5Z_FILTER_SCALEOFFSET) > 0) {
      check(H5Premove_filter(creation, H5Z_FILTER_SCALEOFFSET));
    }
    H5D_fill_value_t fill = H5D_FILL_VALUE_UNDEFINED;
    check(H5Pfill_value_defined(creation, &fill));
    if (fill != H5D_FILL_VALUE_UNDEFINED) check(H5Pset_fill_time(creation, H5D_FILL_TIME_ALLOC));
    check(H5Pset_obj_track_times(creation, false));
    make_parents(check, target_, name);
    check.own(H5Dcreate2(target_, name.c_str(), check.own(H5Tcopy(check.own(H5Dget_type(old)))),
                         space, H5P_DEFAULT, creation, H5P_DEFAULT));
  }

  // Whether the target's object of this name is a dataset like the source's, with this many rows.
  bool fits(const std::string& name, Index rows) const {
    const Hdf5Check check = about(name);
    const Hdf5Id from = check.own(H5Oopen(source_, name.c_str(), H5P_DEFAULT));
    const Hdf5Id to = check.own(H5Oopen(target_, name.c_str(), H5P_DEFAULT));
    Shape wanted = shape_of_dataset(check, from);
    wanted.at(0) = rows;
    return H5Iget_type(to) == H5I_DATASET && shape_of_dataset(check, to) == wanted &&
           check(H5Tequal(check.own(H5Dget_type(from)), check.own(H5Dget_type(to)))) > 0;
  }

  void fill(const std::string& name, const RowSources& rows) {
    constexpr Index block_bytes = Index{2} << 20;
    const Hdf5Check check = about(name);
    const Hdf5Id from = check.own(H5Dopen2(source_, name.c_str(), roomy_access()));
    Hdf5Id to = check.own(H5Dopen2(target_, name.c_str(), roomy_access()));
    const Hdf5Id type = check.own(H5Dget_type(from));
    const ArrayInfo old{.shape = shape_of_dataset(check, from)};
    const Index row_bytes = old.row_size() * static_cast<Index>(H5Tget_size(type));
    for (Index first = 0, count = 1; first < std::ssize(rows) && row_bytes > 0; first += count) {
      throw_if_interrupted();
      count = 1;
      const std::optional<Index> source = rows[first];
      if (!source) continue;
      while (first + count < std::ssize(rows) && rows[first + count] == *source + count &&
             count * row_bytes < block_bytes) {
        ++count;
      }
      const RowSelection read(check, from, old.shape, *source, count);
      const RowSelection written(check, to, old.shape, first, count);
      AnyValues values(check, type, read.memory);
      check(H5Dread(from, type, read.memory, read.file, H5P_DEFAULT, values.data()));
      values.redirect_references(source_, target_);
      check(H5Dwrite(to, type, written.memory, written.file, H5P_DEFAULT, values.data()));
    }
    check(H5Dclose(to.release()));  // which writes the last chunks
  }

  void copy_whole(const std::string& name) {
    const Hdf5Check check = about(name);
    const Hdf5Id options = check.own(H5Pcreate(H5P_OBJECT_COPY));
    check(H5Pset_copy_object(options, H5O_COPY_WITHOUT_ATTR_FLAG));
    make_parents(check, target_, name);
    check(H5Ocopy(source_, name.c_str(), target_, name.c_str(), options, H5P_DEFAULT));
  }

  // A soft or external link, which is never followed.
  void copy_link(const std::string& name, const H5L_info_t& link) {
    const Hdf5Check check = about(name);
    make_parents(check, target_, name);
    if (check(H5Lexists(target_, name.c_str(), H5P_DEFAULT)) > 0) return;
    std::vector<char> value(link.u.val_size);
    check(H5Lget_val(source_, name.c_str(), value.data(), value.size(), H5P_DEFAULT));
    if (link.type == H5L_TYPE_SOFT) {
      check(H5Lcreate_soft(value.data(), target_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
      return;
    }
    const char* file = nullptr;
    const char* object = nullptr;
    check(H5Lunpack_elink_val(value.data(), value.size(), nullptr, &file, &object));
    check(H5Lcreate_external(file, object, target_, name.c_str(), H5P_DEFAULT, H5P_DEFAULT));
  }

  void add_name(const std::string& name, const std::string& object) {
    const Hdf5Check check = about(name);
    make_parents(check, target_, name);
    check(H5Olink(open_or_make(check, target_, object), target_, name.c_str(), H5P_DEFAULT,
                  H5P_DEFAULT));
  }

  void copy_attribute(const std::string& name, const std::string& key, const std::string& heir) {
    const Hdf5Check check = about(fmt::format("the attribute \"{}\" of {}", key, name));
    const Hdf5Id object = open_or_make(check, target_, heir);
    if (check(H5Aexists(object, key.c_str())) > 0) return;
    const Hdf5Id owner = check.own(H5Oopen(source_, name.c_str(), H5P_DEFAULT));
    const Hdf5Id from = check.own(H5Aopen(owner, key.c_str(), H5P_DEFAULT));
    const Hdf5Id type = check.own(H5Tcopy(check.own(H5Aget_type(from))));
    const Hdf5Id space = check.own(H5Aget_space(from));
    const Hdf5Id to = check.own(H5Acreate2(object, key.c_str(), type, space,
                                           check.own(H5Aget_create_plist(from)), H5P_DEFAULT));
    AnyValues values(check, type, space);
    if (values.empty()) return;
    check(H5Aread(from, type, values.data()));
    values.redirect_references(source_, target_);
    check(H5Awrite(to, type, values.data()));
  }

 private:
  Hdf5Check about(const std::string& what) const {
    return {fmt::format("{} with {} of {}", writing_.subject, what, source_path_.string())};
  }

  const Path& source_path_;
  const Hdf5Check& writing_;
  hid_t source_;
  hid_t target_;
};

// Every object that is not known, once, and every link that is not such an object's first name.
class RemainderList {
 public:
  RemainderList(const Hdf5Check& check, hid_t file, const Remainder& remainder,
                const Hdf5Writer& target)
      : check_(check), file_(file), known_(remainder.known) {
    for (const auto& [name, heir] : known_) {
      if (!link_exists(check, file, name)) continue;
      attributes.emplace_back(name, heir);
      if (target.has(name) || kind_of(name) == H5I_GROUP) first_names_[address_of(name)] = name;
    }
    walk("/");
  }

  std::vector<std::pair<std::string, H5I_type_t>> objects;
  std::vector<std::pair<std::string, H5L_info_t>> links;
  std::vector<std::pair<std::string, std::string>> second_names;  // each with the first
  std::vector<std::pair<std::string, std::string>> attributes;  // whose they are, and who gets them

 private:
  Hdf5Id open(const std::string& name) const {
    return check_.own(H5Oopen(file_, name.c_str(), H5P_DEFAULT));
  }
  H5I_type_t kind_of(const std::string& name) const { return H5Iget_type(open(name)); }

  hobj_ref_t address_of(const std::string& name) const {
    hobj_ref_t address = 0;
    check_(H5Rcreate(&address, file_, name.c_str(), H5R_OBJECT, H5I_INVALID_HID));
    return address;
  }

  void walk(const std::string& group) {
    for (const std::string& last : link_names(check_, open(group))) {
      const std::string name = fmt::format("{}/{}", group == "/" ? "" : group, last);
      H5L_info_t link;
      check_(H5Lget_info(file_, name.c_str(), &link, H5P_DEFAULT));
      if (link.type != H5L_TYPE_HARD) {
        links.emplace_back(name, link);
        continue;
      }
      if (!known_.contains(name)) {
        const auto [first, is_new] = first_names_.emplace(address_of(name), name);
        if (!is_new) {
          second_names.emplace_back(name, first->second);
          continue;
        }
        objects.emplace_back(name, kind_of(name));
        attributes.emplace_back(name, name);
      }
      if (kind_of(name) == H5I_GROUP) walk(name);
    }
  }

  const Hdf5Check& check_;
  hid_t file_;
  const std::map<std::string, std::string>& known_;
  std::map<hobj_ref_t, std::string> first_names_;
};

void require_movable_rows(const Path& file, const std::string& name, const OpenDataset& dataset) {
  if (dataset.obstacle.empty()) return;
  fail("the rows of {} in {} must follow their songs, but it {}. Nothing was changed", name,
       file.string(), dataset.obstacle);
}

}  // namespace

void Hdf5Writer::copy_remainder(const Hdf5Reader& source, const Remainder& remainder) {
  const Hdf5Lock lock;
  Hdf5Reader::State& old = *source.state_;
  const RemainderList list(old.check, old.file, remainder, *this);
  ObjectCopier copier(old.path, old.file, state_->check, state_->file);

  // Values come after all objects, since they may refer to any.
  std::vector<std::string> moved;
  std::vector<std::string> referring;
  for (const auto& [name, kind] : list.objects) {
    throw_if_interrupted();
    if (kind == H5I_GROUP) {
      open_or_make(state_->check, state_->file, name);
    } else if (kind == H5I_DATASET && remainder.moves && remainder.moves(name)) {
      require_movable_rows(old.path, name, old.dataset(name));
      copier.create_like(moved.emplace_back(name), std::ssize(remainder.rows));
    } else if (kind == H5I_DATASET && old.dataset(name).info.rows() > 0 &&
               holds_references(old.check.own(H5Dget_type(old.dataset(name).id)))) {
      copier.create_like(referring.emplace_back(name), old.dataset(name).info.rows());
    } else {
      copier.copy_whole(name);
    }
  }
  for (const auto& [name, link] : list.links) copier.copy_link(name, link);
  for (const auto& [name, first] : list.second_names) copier.add_name(name, first);

  for (const std::string& name : moved) copier.fill(name, remainder.rows);
  for (const std::string& name : referring) {
    RowSources same(old.dataset(name).info.rows());
    std::iota(same.begin(), same.end(), Index{0});
    copier.fill(name, same);
  }
  for (const auto& [name, heir] : list.attributes) {
    const Hdf5Id object = old.check.own(H5Oopen(old.file, name.c_str(), H5P_DEFAULT));
    for (const std::string& key : attribute_names(old.check, object)) {
      if (!remainder.is_stale(name, key)) copier.copy_attribute(name, key, heir);
    }
  }
}

std::string Hdf5Writer::copy_rows(const Hdf5Reader& source, const std::string& name,
                                  const RowSources& rows) {
  const Hdf5Lock lock;
  Hdf5Reader::State& old = *source.state_;
  if (const std::string& obstacle = old.dataset(name).obstacle; !obstacle.empty()) return obstacle;
  ObjectCopier copier(old.path, old.file, state_->check, state_->file);
  if (!has(name)) copier.create_like(name, std::ssize(rows));
  if (!copier.fits(name, std::ssize(rows)))
    return "differs in type or shape from the rows there already";
  copier.fill(name, rows);
  for (const std::string& key : attribute_names(old.check, old.dataset(name).id)) {
    copier.copy_attribute(name, key, name);
  }
  return "";
}

}  // namespace sonatlas::store
