#include "cli/command.hpp"

#include <algorithm>
#include <charconv>
#include <cstdio>

#include "base/files.hpp"
#include "base/json.hpp"
#include "base/text.hpp"

namespace sonatlas::cli {
namespace {

std::vector<CommandEntry>& registry() {
  static std::vector<CommandEntry> entries;
  return entries;
}

}  // namespace

const std::vector<CommandEntry>& all_commands() { return registry(); }

void add_command(CommandEntry entry) {
  const auto place =
      std::ranges::upper_bound(registry(), entry.position, {}, &CommandEntry::position);
  registry().insert(place, std::move(entry));
}

Argument WhereArgument::argument() {
  return {
      .names = "--where",
      .target = &parts_,
      .help = "Only the songs that match, such as 'key:Am tempo:120..128 year:..1999 ^genre:live'",
      .value_name = "QUERY"};
}

std::string WhereArgument::query() const { return std::string(trim(join(parts_, " "))); }

void Output::result(const Json& json, std::string_view text) const {
  if (json_) {
    raw(json_text(json, 2) + "\n");
  } else {
    raw(text);
    if (!text.empty() && !text.ends_with('\n')) raw("\n");
  }
}

void Output::summary(const Json& json, std::string_view text) const {
  result(json, quiet_ ? "" : text);
}

void Output::raw(std::string_view text) {
  if (text.empty()) return;
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    fail_with_errno("write", "standard output");
  }
}

std::vector<Argument> CommonArguments::arguments() {
  return {
      {.names = "--backend",
       .target = &backend,
       .help = "Where to compute",
       .choices = {"auto", "cpu", "cuda"}},
      {.names = "--device", .target = &device, .help = "Which GPU, counted from 0"},
      {.names = "--threads", .target = &threads, .help = "Worker threads; by default one a core"},
      {.names = "--memory",
       .target = &memory,
       .help = "Memory to stay within, such as 512M or 2G",
       .value_name = "SIZE"},
      {.names = "--seed", .target = &seed, .help = "Seed of the layouts", .value_name = "N"},
      {.names = "--config",
       .target = &configs,
       .help = "A TOML file of settings, or a preset's name",
       .value_name = "FILE"},
      {.names = "--set",
       .target = &assignments,
       .help = "One setting; see `sonatlas settings`",
       .value_name = "SECTION.KEY=VALUE"},
      {.names = "--json", .target = &json, .help = "Print the result as JSON"},
      {.names = "-q,--quiet", .target = &quiet, .help = "No progress or summary"},
      {.names = "-v,--verbose", .target = &verbose, .help = "Say more"},
  };
}

jobs::Resources CommonArguments::resources() const {
  jobs::Resources resources{.backend = {backend, device}, .threads = threads};
  if (device < 0) fail<UsageError>("--device counts from 0, so it cannot be {}", device);
  if (!memory.empty()) resources.memory_bytes = jobs::parse_size(memory);
  const char* end = seed.data() + seed.size();
  const auto parsed = std::from_chars(seed.data(), end, resources.seed);
  if (parsed.ec != std::errc{} || parsed.ptr != end) {
    fail<UsageError>("--seed must be a whole number from 0 up, not \"{}\"", seed);
  }
  return resources;
}

jobs::Settings CommonArguments::settings() const {
  jobs::Settings settings;
  for (const std::string& config : configs) settings.load(config);
  for (const std::string& assignment : assignments) settings.assign(assignment);
  return settings;
}

}  // namespace sonatlas::cli
