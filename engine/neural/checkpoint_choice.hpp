// Which of the TensorFlow checkpoints in a folder or an archive a user's path means.
#pragma once

#include "base/files.hpp"
#include "engine/neural/checkpoint_tensors.hpp"

namespace sonatlas::neural {

struct Checkpoint {
  std::string name;  // such as "MSD_musicnn": its files' name, or their folder's if they have none
  CheckpointTensors tensors;
};

// The one that `path`, which `archive` was opened from, is named after; or else MSD_musicnn; or
// else the only one with musicnn's layers. The path alone decides, so a library that stores it
// finds the same model again. Throws Error, listing those that can be used.
Checkpoint choose_checkpoint(formats::Archive& archive, const Path& path);

// By its name: an index, a data file, a graph, or TensorFlow's list of checkpoints.
bool is_checkpoint_file(const Path& file);
Checkpoint checkpoint_of_file(const Path& file);

}  // namespace sonatlas::neural
