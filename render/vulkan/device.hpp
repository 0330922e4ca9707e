// A Vulkan device for drawing off screen. The loader is opened at run time, so the program starts
// on a machine without it.
#pragma once

#define VK_NO_PROTOTYPES
#include <vulkan/vulkan_core.h>

#include <cstdint>
#include <functional>
#include <vector>

// A Vulkan function by its name, with its own type.
#define SONATLAS_VK(device, name) reinterpret_cast<PFN_##name>((device).function(#name))

namespace sonatlas::render {

// Throws Error unless the result is success.
void check_vulkan(VkResult result, const char* action);

struct MappedBuffer {
  VkBuffer buffer = VK_NULL_HANDLE;
  void* bytes = nullptr;  // coherent with the device
};

// Owns everything made through it, and destroys it in reverse order.
class VulkanDevice {
 public:
  // Prefers a discrete GPU, then an integrated one, then any. Throws Error if there is none.
  VulkanDevice();

  PFN_vkVoidFunction function(const char* name) const;
  VkDevice handle() const { return device_; }
  VkQueue queue() const { return queue_; }
  std::uint32_t queue_family() const { return queue_family_; }

  template <class Object, class Info>
  Object make(VkResult (*create)(VkDevice, const Info*, const VkAllocationCallbacks*, Object*),
              void (*destroy)(VkDevice, Object, const VkAllocationCallbacks*), const Info& info) {
    Object object{};
    check_vulkan(create(device_, &info, nullptr, &object), "create an object");
    own(object, destroy);
    return object;
  }
  template <class Object>
  void own(Object object, void (*destroy)(VkDevice, Object, const VkAllocationCallbacks*)) {
    cleanup_.steps.emplace_back([=, device = device_] { destroy(device, object, nullptr); });
  }

  MappedBuffer make_mapped_buffer(VkDeviceSize size, VkBufferUsageFlags usage);
  VkImage make_image(const VkImageCreateInfo& info);

 private:
  // A member, so that it also runs when the constructor throws.
  struct Cleanup {
    Cleanup() = default;
    Cleanup(const Cleanup&) = delete;
    Cleanup& operator=(const Cleanup&) = delete;
    ~Cleanup();

    std::vector<std::function<void()>> steps;
  };

  void open_instance();
  void choose_physical_device();
  VkDeviceMemory allocate(const VkMemoryRequirements& needs, VkMemoryPropertyFlags required,
                          VkMemoryPropertyFlags preferred);

  PFN_vkGetInstanceProcAddr find_function_ = nullptr;
  VkInstance instance_ = VK_NULL_HANDLE;
  VkPhysicalDevice physical_ = VK_NULL_HANDLE;
  VkDevice device_ = VK_NULL_HANDLE;
  VkQueue queue_ = VK_NULL_HANDLE;
  std::uint32_t queue_family_ = 0;
  Cleanup cleanup_;
};

}  // namespace sonatlas::render
