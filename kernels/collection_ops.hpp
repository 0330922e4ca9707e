// Operations on a whole collection: distances, neighbours, eigenpairs and layouts.
#pragma once

namespace sonatlas {

class CollectionOps {
 public:
  virtual ~CollectionOps() = default;
};

}  // namespace sonatlas
