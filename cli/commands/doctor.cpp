#include "jobs/doctor/doctor.hpp"
#include "base/json.hpp"
#include "cli/command.hpp"

namespace sonatlas::cli {
namespace {

class DoctorCommand final : public Command {
 public:
  std::vector<Argument> arguments() override { return {}; }

  int run(jobs::Context& context, const Output& output) override {
    const jobs::DoctorReport report = jobs::doctor(context);
    output.result(report.json(), report.text());
    return report.healthy() ? 0 : 1;
  }
};

const Registration<DoctorCommand> doctor_registration(
    170, "doctor", "List the back ends and devices, and check their results");

}  // namespace
}  // namespace sonatlas::cli
