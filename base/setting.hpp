// How an options struct declares its settings: each once, with its range and description, and
// with the member's initial value as its default.
//
//   struct UmapOptions {
//     static constexpr std::string_view section = "umap";
//     int neighbors = 15;
//     void declare(SettingVisitor& visitor) {
//       visitor.integer("neighbors", neighbors, 2, 200, "More keeps global shape; fewer, detail");
//     }
//   };
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace sonatlas {

class SettingVisitor {
 public:
  virtual ~SettingVisitor() = default;

  virtual void integer(std::string_view name, int& value, int lowest, int highest,
                       std::string_view description) = 0;
  virtual void real(std::string_view name, double& value, double lowest, double highest,
                    std::string_view description) = 0;
  virtual void flag(std::string_view name, bool& value, std::string_view description) = 0;
  // Any text is allowed when `choices` is empty.
  virtual void text(std::string_view name, std::string& value,
                    std::initializer_list<std::string_view> choices,
                    std::string_view description) = 0;
};

}  // namespace sonatlas
