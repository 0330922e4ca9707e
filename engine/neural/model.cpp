#include "engine/neural/model.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

#include "base/log.hpp"
#include "base/text.hpp"
#include "engine/neural/checkpoint_choice.hpp"
#include "engine/neural/hdf5_tensors.hpp"
#include "engine/neural/musicnn.hpp"
#include "engine/neural/patch_tap.hpp"
#include "engine/neural/sample_cnn.hpp"

namespace sonatlas::neural {
namespace {

constexpr int sample_cnn_format_version = 1;

// The files do not name their tags, so the published weights are known by their hashes.
struct PublishedWeights {
  std::string_view dataset;
  std::uint64_t hash;
  std::uint64_t tag_bias_hash;  // any training changes it, and damage hardly ever
  std::string_view tags;        // in the order of the outputs, from the authors' configuration
};

constexpr std::array<PublishedWeights, 2> published_weights = {
    {{"MSD", 0x08927be14d0bd63e, 0x5accc3564cb0bfcf,
      "rock,pop,alternative,indie,electronic,female vocalists,dance,00s,alternative rock,jazz,bea"
      "utiful,metal,chillout,male vocalists,classic rock,soul,indie rock,Mellow,electronica,80s,f"
      "olk,90s,chill,instrumental,punk,oldies,blues,hard rock,ambient,acoustic,experimental,femal"
      "e vocalist,guitar,Hip-Hop,70s,party,country,easy listening,sexy,catchy,funk,electro,heavy "
      "metal,Progressive rock,60s,rnb,indie pop,sad,House,happy"},
     {"MTT", 0xa387873dd448d3a7, 0x788c0d6254e44f8a,
      "guitar,classical,slow,techno,strings,drums,electronic,rock,fast,piano,ambient,beat,violin,"
      "vocal,synth,female,indian,opera,male,singing,vocals,no vocals,harpsichord,loud,quiet,flute"
      ",woman,male vocal,no vocal,pop,soft,sitar,solo,man,classic,choir,voice,new age,dance,male "
      "voice,female vocal,beats,harp,cello,no voice,weird,country,metal,female voice,choral"}}};

// Other weights of the same layout, such as musicnn_big, say it in their name.
const PublishedWeights* find_vocabulary(const WeightReader& weights, const std::string& name) {
  constexpr Index zeros_of_a_lost_block = 128;
  for (const PublishedWeights& known : published_weights) {
    if (weights.last_hash() != known.tag_bias_hash) continue;
    if (weights.hash() == known.hash) return &known;
    if (weights.longest_run_of_zeros() >= zeros_of_a_lost_block) {
      fail("it is damaged: part of the {} weights has been replaced by zeros", known.dataset);
    }
    log::warning("{} differs from the published {} weights: it was changed or is damaged",
                 printable(name), known.dataset);
    return &known;
  }
  for (const PublishedWeights& known : published_weights) {
    if (lower_case(name).starts_with(lower_case(known.dataset))) return &known;
  }
  return nullptr;
}

std::vector<std::string> name_tags(const PublishedWeights* vocabulary, Index count) {
  std::vector<std::string> names;
  if (vocabulary != nullptr) names = split(vocabulary->tags, ',');
  if (std::ssize(names) == count) return names;
  names.clear();
  for (Index i = 0; i < count; ++i) names.push_back(fmt::format("tag {}", i + 1));
  return names;
}

std::string model_file_head(const Path& file) {
  std::string head(512, '\0');
  std::FILE* stream = std::fopen(file.c_str(), "rbe");
  if (stream == nullptr) fail_with_errno("read", file);
  head.resize(std::fread(head.data(), 1, head.size(), stream));
  std::fclose(stream);
  return head;
}

// None for an HDF5 file. Names the files that people have at hand instead of a model.
std::optional<Checkpoint> checkpoint_in(const Path& path) {
  constexpr int folders_to_a_model = 3;  // as in musicnn-master/musicnn/MSD_musicnn
  constexpr std::size_t tar_magic_offset = 257;
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (error) throw Error(error.message());
  if (std::filesystem::is_directory(status)) {
    return choose_checkpoint(*formats::open_folder(path, folders_to_a_model), path);
  }
  if (!std::filesystem::is_regular_file(status)) throw Error("it is neither a file nor a folder");

  const std::string head = model_file_head(path);
  if (head.starts_with("\x89HDF")) return std::nullopt;
  if (head.empty()) throw Error("it is empty");
  if (head.starts_with("PK\3\4")) return choose_checkpoint(*formats::open_zip(path), path);
  if (is_checkpoint_file(path)) return checkpoint_of_file(path);
  if (head.starts_with("\x1f\x8b") || head.find("ustar", tar_magic_offset) == tar_magic_offset) {
    return choose_checkpoint(*formats::open_tar(path), path);
  }
  if (head.starts_with("\x80\2")) {
    throw Error("it looks like a PyTorch checkpoint: convert it with scripts/convert_clmr.py");
  }
  if (head.starts_with("version https://git-lfs") || trim(head).starts_with('<')) {
    throw Error("it is a web page or a Git LFS pointer: download the raw file");
  }
  throw Error("it is not an HDF5 file, a TensorFlow checkpoint, a ZIP or a tar.gz");
}

std::string fingerprint_of(const WeightReader& weights) {
  return fmt::format("{:016x}", weights.hash());
}

}  // namespace

Model::Model(const Path& path) try {
  if (const std::optional<Checkpoint> checkpoint = checkpoint_in(path)) {
    take_musicnn(checkpoint->tensors, "", checkpoint->name);
  } else {
    read_hdf5(path);
  }
} catch (const Error& error) {
  fail("cannot use the model {}: {}", printable(path.native()), error.what());
}

void Model::read_hdf5(const Path& file) {
  const store::Hdf5Reader reader(file);
  const Hdf5Tensors tensors(reader);
  // Keras's save() has this group, and its save_weights() does not.
  const std::string root = reader.has("/model_weights") ? "/model_weights" : "";
  if (reader.text_attribute("/", "network") == "SampleCNN") {
    if (reader.number_attribute("/", "format_version") != sample_cnn_format_version) {
      throw Error("it was converted for another version of Sonatlas");
    }
    WeightReader weights(tensors);
    network_ = read_sample_cnn(weights);
    name_ = "CLMR";
    fingerprint_ = fingerprint_of(weights);
  } else if (reader.has(root + "/midend_conv1")) {
    take_musicnn(tensors, root, file.filename().native());
  } else {
    throw Error("it holds neither musicnn's layers nor a converted CLMR checkpoint");
  }
}

void Model::take_musicnn(const TensorSource& tensors, const std::string& root,
                         const std::string& name) {
  WeightReader weights(tensors);
  network_ = read_musicnn(weights, root);
  const PublishedWeights* vocabulary = find_vocabulary(weights, name);
  name_ = vocabulary != nullptr ? fmt::format("musicnn {}", vocabulary->dataset) : "musicnn";
  tag_names_ = name_tags(vocabulary, network_->shape().tag_count);
  fingerprint_ = fingerprint_of(weights);
}

Index Model::embedding_size() const { return network_->shape().embedding_size; }

std::unique_ptr<analysis::SampleTap> Model::make_tap(Backend& backend,
                                                     const NeuralOptions& options) const {
  return make_patch_tap(network_, backend, options);
}

}  // namespace sonatlas::neural
