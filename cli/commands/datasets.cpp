#include "base/json.hpp"
#include "cli/command.hpp"
#include "engine/library/schema.hpp"

namespace sonatlas::cli {
namespace {

class DatasetsCommand final : public Command {
 public:
  std::vector<Argument> arguments() override { return {}; }

  int run(jobs::Context& /*context*/, const Output& output) override {
    Json json;
    std::string text;
    for (const schema::Declaration* dataset : schema::library.datasets) {
      json["datasets"].push_back(
          {{"path", dataset->path},
           {"type", name_of(dataset->type)},
           {"shape", dataset->shape},
           {"unit", dataset->unit},
           {"unknown", dataset->type == ValueType::text ? Json("") : Json(dataset->unknown)},
           {"offsets", dataset->offsets != nullptr ? Json(dataset->offsets->path) : Json()},
           {"description", dataset->description}});
      text += fmt::format("{:<28}{:<9}{:<14}{}{}\n", dataset->path, name_of(dataset->type),
                          dataset->shape, dataset->description,
                          dataset->unit.empty() ? "" : " (" + dataset->unit + ")");
    }
    for (const schema::Declaration* attribute : schema::library.attributes) {
      json["attributes"].push_back({{"object", attribute->path},
                                    {"name", attribute->key},
                                    {"type", name_of(attribute->type)},
                                    {"description", attribute->description}});
    }
    output.result(json, text);
    return 0;
  }
};

const Registration<DatasetsCommand> datasets_registration(
    185, "datasets", "Print every dataset that library.h5 may hold, with its type and meaning");

}  // namespace
}  // namespace sonatlas::cli
