#include "jobs/run/trial.hpp"

#include <algorithm>
#include <chrono>
#include <fstream>
#include <limits>

#include "base/json.hpp"
#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/scratch_folder.hpp"
#include "base/text.hpp"
#include "engine/audio/transcode.hpp"
#include "engine/formats/scan.hpp"
#include "jobs/demo/demo.hpp"
#include "jobs/own_inputs.hpp"
#include "kernels/gpu_lender.hpp"

namespace sonatlas::jobs {
namespace {

constexpr int most_trial_songs = 5000;
// Steady generated tones have nearly singular covariances, which magnify rounding.
constexpr double generated_slack = 10;

// Up to its first path or quotation. Where either ends cannot be told, so the rest goes too.
std::string without_names(const std::string& message) {
  const std::size_t mark = message.find_first_of("/\"");
  if (mark == std::string::npos) return message;
  return message.substr(0, message.rfind(' ', mark) + 1) + "[...]";
}

std::vector<Path> trial_files(const std::vector<Path>& inputs, Index most) {
  const std::vector<formats::InputFile> found = formats::scan_inputs(inputs).files;
  if (found.empty()) fail("the inputs hold no audio file");
  std::vector<Path> files(std::min(most, std::ssize(found)));
  for (std::size_t i = 0; i < files.size(); ++i) {
    files[i] = found[i * found.size() / files.size()].path;
  }
  return files;
}

// Every other one is an MP3, which the back end decodes itself.
std::vector<Path> generated_trial_files(const Path& folder, int songs, std::uint64_t seed) {
  write_demo_collection(folder, {.songs = songs, .seconds = 10}, seed);
  std::vector<Path> files = trial_files({folder}, songs);
  parallel_for(std::ssize(files) / 2, [&](Index i) {
    throw_if_interrupted();
    const Path wav = files[2 * i];
    audio::transcode(wav, files[2 * i].replace_extension(".mp3"));
  });
  return files;
}

// Otherwise the first back end would wait for the disk, and the second would not.
void bring_into_cache(const std::vector<Path>& files) {
  for (const Path& file : files) {
    throw_if_interrupted();
    std::ifstream(file, std::ios::binary).ignore(std::numeric_limits<std::streamsize>::max());
  }
}

class Trial {
 public:
  Trial(Context& context, const TrialRequest& request)
      : context_(context), request_(request), report_{.generated = request.inputs.empty()} {}

  TrialReport run() {
    std::optional<ScratchFolder> scratch;
    step("starting the GPU", [&] { start_gpu(); });
    step("naming the GPU", [&] { name_gpu(); });
    step("the self-check", [&] { check_operations(); });
    step("preparing the songs", [&] { prepare_songs(scratch.emplace("trial") / "songs"); });
    for (const std::string name : {"cpu", "cuda"}) {
      if (files_.empty() || (name == "cuda" && !has_gpu_)) continue;
      step("the main job on " + name, [&] { run_main_job(name, *scratch / name); });
    }
    if (report_.runs.size() == 2) step("comparing the libraries", [&] { compare(); });
    save("");
    return report_;
  }

 private:
  void save(const std::string& unfinished) {
    report_.unfinished = unfinished;
    write_file(request_.report, json_text(report_.json(), 2) + "\n");
  }

  void step(const std::string& name, const std::function<void()>& work) {
    save(name);
    try {
      work();
    } catch (const Interrupted&) {
      throw;
    } catch (const std::exception& error) {
      log::warning("{}: {}", name, error.what());
      report_.problems.push_back(name + ": " + without_names(error.what()));
    }
  }

  // First of all, so that it pays what a job would: libraries, driver and quick check.
  void start_gpu() {
    const auto start = std::chrono::steady_clock::now();
    const auto gpu = borrow_gpu(context_.backend_choice().device);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    report_.gpu_start_seconds = elapsed.count();
  }

  void name_gpu() {
    const auto found = find_backends({"cuda", context_.backend_choice().device});
    has_gpu_ = found.front().backend != nullptr;
    report_.emulated = std::ranges::any_of(found.front().devices, [](const GpuInfo& gpu) {
      return gpu.name.starts_with("Emulated GPU");
    });
  }

  void check_operations() {
    for (BackendHealth& health : report_.check.emplace(doctor(context_)).backends) {
      if (!health.available) health.description = without_names(health.description);
      if (health.failed() == 0) continue;
      report_.problems.push_back(fmt::format("the self-check: {} fails {}", health.name,
                                             counted(health.failed(), "case")));
    }
  }

  void prepare_songs(const Path& folder) {
    files_ = report_.generated ? generated_trial_files(folder, request_.songs, context_.seed())
                               : trial_files(request_.inputs, request_.songs);
    bring_into_cache(files_);
  }

  // A GPU that failed its checks runs too: its differences help to find the fault.
  void run_main_job(const std::string& backend, const Path& out) {
    Context own({.threads = context_.threads(),
                 .memory_bytes = context_.memory_bytes(),
                 .seed = context_.seed()},
                context_.settings());
    own.use_backend(open_backend({backend, context_.backend_choice().device}));
    report_.runs.push_back({backend, jobs::run(own, {.analysis = {.inputs = files_, .out = out}})});
  }

  void compare() {
    report_.datasets = compare_libraries(library::Library(report_.runs[0].job.analysis.library),
                                         library::Library(report_.runs[1].job.analysis.library),
                                         report_.generated ? generated_slack : 1);
    const Index differing = std::ranges::count_if(
        report_.datasets, [](const auto& dataset) { return dataset.beyond > 0; });
    if (differing > 0) fail("the back ends disagree on {}", counted(differing, "dataset"));
  }

  Context& context_;
  const TrialRequest& request_;
  TrialReport report_;
  bool has_gpu_ = false;
  std::vector<Path> files_;
};

}  // namespace

TrialReport try_gpu(Context& context, const TrialRequest& request) {
  if (context.backend_choice().name != "auto") {
    fail<UsageError>("--report uses both back ends, so leave --backend out");
  }
  if (request.songs < 1 || request.songs > most_trial_songs) {
    fail<UsageError>("--songs must be from 1 to {}, not {}", most_trial_songs, request.songs);
  }
  if (std::error_code ignored; is_regular_file(request.report, ignored)) {
    std::vector<Path> inputs = request.inputs;
    std::erase_if(inputs, [&](const Path& input) { return !exists(input, ignored); });
    refuse_to_replace(context, request.report, inputs);
    for (const formats::InputFile& file : formats::scan_inputs(inputs).files) {
      refuse_to_replace(context, request.report, {file.path});
    }
  }
  return Trial(context, request).run();
}

}  // namespace sonatlas::jobs
