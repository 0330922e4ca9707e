// Keeps the threads that are inside OpenBLAS within its built-in limit.
#pragma once

namespace sonatlas {

// Hold one around each call of LAPACK, or of BLAS above level 1, that many threads may make. It
// waits while the limit is reached, so a thread must not hold two.
class BlasTurn {
 public:
  BlasTurn();
  BlasTurn(const BlasTurn&) = delete;
  BlasTurn& operator=(const BlasTurn&) = delete;
  ~BlasTurn();

  // How many can be held at once.
  static int limit();
};

}  // namespace sonatlas
