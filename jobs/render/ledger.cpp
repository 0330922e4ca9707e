#include "jobs/render/ledger.hpp"

#include <algorithm>
#include <cstdlib>

#include "base/text.hpp"

namespace sonatlas::jobs {

// The first line holds the inputs, and each other a size, a tab and a name.
FileLedger::FileLedger(Path ledger, std::string inputs)
    : ledger_(std::move(ledger)), inputs_("1 " SONATLAS_VERSION " " + std::move(inputs)) {
  std::error_code ignored;
  if (!is_regular_file(ledger_, ignored)) return;
  const std::vector<std::string> lines = split(read_file(ledger_), '\n');
  for (std::size_t i = 1; i < lines.size(); ++i) {
    const std::vector<std::string> cells = split(lines[i], '\t');
    if (cells.size() != 2) continue;
    if (lines.front() == inputs_) {
      sizes_[cells[1]] = std::strtoull(cells[0].c_str(), nullptr, 10);
    } else {
      outdated_.push_back(cells[1]);
    }
  }
}

bool FileLedger::is_current(const std::string& name) const {
  const auto entry = sizes_.find(name);
  std::error_code error;
  return entry != sizes_.end() && file_size(ledger_.parent_path() / name, error) == entry->second &&
         !error;
}

bool FileLedger::all_current() const {
  return !sizes_.empty() && std::all_of(sizes_.begin(), sizes_.end(),
                                        [&](const auto& entry) { return is_current(entry.first); });
}

void FileLedger::record(const std::vector<std::string>& names) {
  std::error_code ignored;
  for (const std::string& name : names) {
    sizes_[name] = file_size(ledger_.parent_path() / name, ignored);
  }
  std::string text = inputs_ + '\n';
  for (const auto& [name, size] : sizes_) text += std::to_string(size) + '\t' + name + '\n';
  write_file(ledger_, text);
}

}  // namespace sonatlas::jobs
