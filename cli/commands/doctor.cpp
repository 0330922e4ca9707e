#include "jobs/doctor/doctor.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "jobs/run/trial.hpp"

namespace sonatlas::cli {
namespace {

class DoctorCommand final : public Command {
 public:
  std::vector<Argument> arguments() override {
    return {
        {.names = "INPUT",
         .target = &inputs_,
         .help = "With --report: your own music, in place of generated songs"},
        {.names = "--report",
         .target = &report_,
         .help = "Also run the main job on the CPU and the GPU, compare them, and write a report",
         .value_name = "FILE"},
        {.names = "--songs",
         .target = &songs_,
         .help = "With --report: songs to generate, or the most files to take"},
    };
  }

  int run(jobs::Context& context, const Output& output) override {
    if (!report_.empty()) return run_trial(context, output);
    if (!inputs_.empty() || songs_ != jobs::TrialRequest().songs) {
      fail<UsageError>("music and --songs are for a comparison, which needs --report FILE");
    }
    const jobs::DoctorReport report = jobs::doctor(context);
    output.result(report.json(), report.text());
    return report.healthy() ? 0 : 1;
  }

 private:
  int run_trial(jobs::Context& context, const Output& output) const {
    const jobs::TrialReport report =
        jobs::try_gpu(context, {report_, {inputs_.begin(), inputs_.end()}, songs_});
    output.result(report.json(), report.text() + "\nReport: " + printable(report_));
    return report.passed() ? 0 : 1;
  }

  std::vector<std::string> inputs_;
  std::string report_;
  int songs_ = jobs::TrialRequest().songs;
};

const Registration<DoctorCommand> doctor_registration(
    170, "doctor", "List the back ends and devices, and check their results");

}  // namespace
}  // namespace sonatlas::cli
