#include "kernels/blas_turn.hpp"

#include <cblas.h>
#include <semaphore.h>

#include <cerrno>
#include <charconv>
#include <string_view>

namespace sonatlas {
namespace {

sem_t& free_blas_turns() {
  static sem_t& turns = []() -> sem_t& {
    static sem_t made;
    sem_init(&made, 0, BlasTurn::limit());
    return made;
  }();
  return turns;
}

}  // namespace

BlasTurn::BlasTurn() {
  while (sem_wait(&free_blas_turns()) != 0 && errno == EINTR) {
  }
}

BlasTurn::~BlasTurn() { sem_post(&free_blas_turns()); }

// A call takes one of 2 * MAX_THREADS buffers, and OpenBLAS's own idle threads may hold half of
// them. When none is left it does not wait: it warns, and may then crash. A build that names no
// MAX_THREADS is made for one thread.
int BlasTurn::limit() {
  static const int threads = [] {
    constexpr std::string_view key = "MAX_THREADS=";
    const std::string_view config = openblas_get_config();
    int most = 1;
    if (const std::size_t at = config.find(key); at != std::string_view::npos) {
      std::from_chars(config.data() + at + key.size(), config.data() + config.size(), most);
    }
    return most;
  }();
  return threads;
}

}  // namespace sonatlas
