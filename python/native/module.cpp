#include <future>
#include <mutex>

#include "base/log.hpp"
#include "base/progress.hpp"
#include "base/text.hpp"
#include "python/native/call.hpp"

namespace sonatlas::python {
namespace {

// Progress on its way from the engine's threads to the Python thread that made the call.
class ProgressMailbox {
 public:
  void post(const ProgressState& state) {
    const std::scoped_lock lock(mutex_);
    states_.push_back(state);
  }

  std::vector<ProgressState> collect() {
    const std::scoped_lock lock(mutex_);
    return std::exchange(states_, {});
  }

 private:
  std::mutex mutex_;
  std::vector<ProgressState> states_;
};

// Messages may quote file names, which need not be UTF-8.
template <class Exception>
void raise_as(nb::handle type) {
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* python_type) {
        try {
          std::rethrow_exception(thrown);
        } catch (const Exception& error) {
          PyErr_SetString(static_cast<PyObject*>(python_type),
                          escape_invalid_utf8(error.what()).c_str());
        }
      },
      type.inc_ref().ptr());
}

}  // namespace

void run_released(nb::handle progress, const std::function<void()>& work) {
  const auto mailbox = std::make_shared<ProgressMailbox>();
  const auto job =
      std::make_shared<JobControl>([mailbox](const ProgressState& state) { mailbox->post(state); });
  std::future<void> outcome = std::async(std::launch::async, [&] {
    const JobScope scope(job);
    work();
  });
  try {
    for (bool done = false; !done;) {
      {
        const nb::gil_scoped_release released;
        done = outcome.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
      }
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      for (const ProgressState& state : mailbox->collect()) {
        if (!progress.is_none()) progress(state.stage, state.done, state.total);
      }
    }
  } catch (...) {
    const nb::gil_scoped_release released;
    job->request_interrupt();
    outcome.wait();
    throw;
  }
  outcome.get();
}

std::function<std::unique_ptr<jobs::Context>()> context_maker(nb::handle options) {
  const auto text = [&](const char* name) { return nb::cast<std::string>(options.attr(name)); };
  jobs::Resources resources{.backend = {text("backend"), nb::cast<int>(options.attr("device"))},
                            .threads = nb::cast<int>(options.attr("threads")),
                            .seed = nb::cast<std::uint64_t>(options.attr("seed"))};
  if (!text("memory").empty()) resources.memory_bytes = jobs::parse_size(text("memory"));
  jobs::Settings settings;
  settings.load_toml(text("toml"), "the settings");
  return [=] { return std::make_unique<jobs::Context>(resources, settings); };
}

}  // namespace sonatlas::python

NB_MODULE(_core, module) {  // NOLINT: the macro's own code
  using namespace sonatlas;
  using namespace sonatlas::python;
  const nb::module_ errors = nb::module_::import_("sonatlas._errors");
  raise_as<Error>(errors.attr("Error"));
  raise_as<UsageError>(errors.attr("UsageError"));
  log::set_level(log::Level::warning);

  module.attr("version") = SONATLAS_VERSION;
  // Only what was set, so that the rest can still be inherited from a library.
  module.def("settings_toml",
             [](const std::vector<Path>& configs, const std::vector<std::string>& assignments) {
               jobs::Settings settings;
               for (const Path& config : configs) settings.load(config);
               for (const std::string& assignment : assignments) settings.assign(assignment);
               std::string toml;
               for (const jobs::SettingInfo& info : jobs::all_settings()) {
                 if (!settings.is_set(info.key)) continue;
                 toml += info.key + " = " + jobs::setting_text(settings.value(info.key)) + "\n";
               }
               return toml;
             });
  bind_jobs(module);
  bind_library(module);
  bind_stages(module);
}
