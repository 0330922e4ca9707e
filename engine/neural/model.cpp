#include "engine/neural/model.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

#include "base/log.hpp"
#include "base/text.hpp"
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

// Other weights of the same layout, such as musicnn_big, say it in their file's name.
const PublishedWeights* find_vocabulary(const WeightReader& weights, const Path& file) {
  constexpr Index zeros_of_a_lost_block = 128;
  for (const PublishedWeights& known : published_weights) {
    if (weights.last_hash() != known.tag_bias_hash) continue;
    if (weights.hash() == known.hash) return &known;
    if (weights.longest_run_of_zeros() >= zeros_of_a_lost_block) {
      fail("it is damaged: part of the {} weights has been replaced by zeros", known.dataset);
    }
    log::warning("{} differs from the published {} weights: it was changed or is damaged",
                 printable(file.native()), known.dataset);
    return &known;
  }
  const std::string name = lower_case(file.filename().native());
  for (const PublishedWeights& known : published_weights) {
    if (name.starts_with(lower_case(known.dataset))) return &known;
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

// Names the files that people have at hand instead of a model.
void require_hdf5(const Path& file) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(file, error);
  if (error) throw Error(error.message());
  if (!std::filesystem::is_regular_file(status)) throw Error("it is not a file");
  std::string head(32, '\0');
  std::FILE* stream = std::fopen(file.c_str(), "rbe");
  if (stream == nullptr) fail_with_errno("read", file);
  head.resize(std::fread(head.data(), 1, head.size(), stream));
  std::fclose(stream);

  if (head.starts_with("\x89HDF")) return;
  if (head.empty()) throw Error("it is empty");
  if (head.starts_with("PK\3\4") || head.starts_with("\x80\2")) {
    throw Error("it looks like a PyTorch checkpoint: convert it with scripts/convert_clmr.py");
  }
  if (head.starts_with("version https://git-lfs") || trim(head).starts_with('<')) {
    throw Error("it is a web page or a Git LFS pointer: download the raw file");
  }
  throw Error("it is not an HDF5 file");
}

}  // namespace

Model::Model(const Path& file) try {
  require_hdf5(file);
  const store::Hdf5Reader reader(file);
  WeightReader weights(reader);
  // Keras's save() has this group, and its save_weights() does not.
  const std::string root = reader.has("/model_weights") ? "/model_weights" : "";
  if (reader.text_attribute("/", "network") == "SampleCNN") {
    if (reader.number_attribute("/", "format_version") != sample_cnn_format_version) {
      throw Error("it was converted for another version of Sonatlas");
    }
    network_ = read_sample_cnn(weights);
    name_ = "CLMR";
  } else if (reader.has(root + "/midend_conv1")) {
    network_ = read_musicnn(weights, root);
    const PublishedWeights* vocabulary = find_vocabulary(weights, file);
    name_ = vocabulary != nullptr ? fmt::format("musicnn {}", vocabulary->dataset) : "musicnn";
    tag_names_ = name_tags(vocabulary, network_->shape().tag_count);
  } else {
    throw Error("it holds neither musicnn's layers nor a converted CLMR checkpoint");
  }
  fingerprint_ = fmt::format("{:016x}", weights.hash());
} catch (const Error& error) {
  fail("cannot use the model {}: {}", printable(file.native()), error.what());
}

Index Model::embedding_size() const { return network_->shape().embedding_size; }

std::unique_ptr<analysis::SampleTap> Model::make_tap(Backend& backend,
                                                     const NeuralOptions& options) const {
  return make_patch_tap(network_, backend, options);
}

}  // namespace sonatlas::neural
