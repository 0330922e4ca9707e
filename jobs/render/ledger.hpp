// Remembers what some files were made from, so that unchanged ones are not made again.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "base/files.hpp"

namespace sonatlas::jobs {

class FileLedger {
 public:
  // The files lie in or below the ledger's own folder. `inputs` stands for all that they depend on.
  // A missing or damaged ledger is an empty one.
  FileLedger(Path ledger, std::string inputs);

  // The files that were made from other inputs.
  const std::vector<std::string>& outdated() const { return outdated_; }
  // Made from these inputs, and still there at its size.
  bool is_current(const std::string& name) const;
  // There are such files, and all are.
  bool all_current() const;

  // Adds these files as they now are, and saves the ledger.
  void record(const std::vector<std::string>& names);

 private:
  Path ledger_;
  std::string inputs_;
  std::map<std::string, std::uintmax_t> sizes_;
  std::vector<std::string> outdated_;
};

}  // namespace sonatlas::jobs
