#include "render/vulkan/device.hpp"

#include <dlfcn.h>

#include <string>

#include "base/error.hpp"
#include "base/log.hpp"

namespace sonatlas::render {
namespace {

[[noreturn]] void fail_without_device(std::string_view cause) {
  fail(
      "no Vulkan device: {}. Install a Vulkan driver (Debian's mesa-vulkan-drivers has one that "
      "needs no GPU), or use --renderer cairo",
      cause);
}

int device_preference(VkPhysicalDeviceType type) {
  if (type == VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU) return 3;
  return type == VK_PHYSICAL_DEVICE_TYPE_INTEGRATED_GPU ? 2 : 1;
}

}  // namespace

void check_vulkan(VkResult result, const char* action) {
  if (result == VK_SUCCESS) return;
  const bool memory =
      result == VK_ERROR_OUT_OF_HOST_MEMORY || result == VK_ERROR_OUT_OF_DEVICE_MEMORY;
  fail("Vulkan could not {}: {} (VkResult {}); --renderer cairo needs no device", action,
       memory                           ? "out of memory"
       : result == VK_ERROR_DEVICE_LOST ? "the device was lost"
                                        : "the driver refused",
       static_cast<int>(result));
}

VulkanDevice::Cleanup::~Cleanup() {
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) (*step)();
}

VulkanDevice::VulkanDevice() {
  open_instance();
  choose_physical_device();
  const float priority = 1;
  const VkDeviceQueueCreateInfo queue{.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                      .queueFamilyIndex = queue_family_,
                                      .queueCount = 1,
                                      .pQueuePriorities = &priority};
  const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                .queueCreateInfoCount = 1,
                                .pQueueCreateInfos = &queue};
  check_vulkan(SONATLAS_VK(*this, vkCreateDevice)(physical_, &info, nullptr, &device_),
               "open the device");
  cleanup_.steps.emplace_back([destroy = SONATLAS_VK(*this, vkDestroyDevice), device = device_] {
    destroy(device, nullptr);
  });
  SONATLAS_VK(*this, vkGetDeviceQueue)(device_, queue_family_, 0, &queue_);
}

PFN_vkVoidFunction VulkanDevice::function(const char* name) const {
  const PFN_vkVoidFunction found = find_function_(instance_, name);
  if (found == nullptr) fail("the Vulkan loader has no {}", name);
  return found;
}

void VulkanDevice::open_instance() {
  // Never closed: drivers leave threads and exit handlers behind.
  static void* const loader = dlopen("libvulkan.so.1", RTLD_NOW | RTLD_LOCAL);
  if (loader != nullptr) {
    find_function_ =
        reinterpret_cast<PFN_vkGetInstanceProcAddr>(dlsym(loader, "vkGetInstanceProcAddr"));
  }
  if (find_function_ == nullptr) fail_without_device("libvulkan.so.1 cannot be loaded");
  const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                      .pApplicationName = "Sonatlas",
                                      .apiVersion = VK_API_VERSION_1_0};
  const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                  .pApplicationInfo = &application};
  const VkResult result = SONATLAS_VK(*this, vkCreateInstance)(&info, nullptr, &instance_);
  if (result == VK_ERROR_INCOMPATIBLE_DRIVER) fail_without_device("there is no driver");
  check_vulkan(result, "start");
  cleanup_.steps.emplace_back([destroy = SONATLAS_VK(*this, vkDestroyInstance),
                               instance = instance_] { destroy(instance, nullptr); });
}

void VulkanDevice::choose_physical_device() {
  const auto list_devices = SONATLAS_VK(*this, vkEnumeratePhysicalDevices);
  const auto list_families = SONATLAS_VK(*this, vkGetPhysicalDeviceQueueFamilyProperties);
  std::uint32_t count = 0;
  // Drivers without their hardware fail here, rather than list nothing.
  if (list_devices(instance_, &count, nullptr) != VK_SUCCESS) count = 0;
  std::vector<VkPhysicalDevice> devices(count);
  if (count > 0) check_vulkan(list_devices(instance_, &count, devices.data()), "list the devices");

  int best = 0;
  std::string name;
  for (VkPhysicalDevice device : devices) {
    VkPhysicalDeviceProperties properties;
    SONATLAS_VK(*this, vkGetPhysicalDeviceProperties)(device, &properties);
    list_families(device, &count, nullptr);
    std::vector<VkQueueFamilyProperties> families(count);
    list_families(device, &count, families.data());
    for (std::uint32_t family = 0; family < count; ++family) {
      const bool draws = (families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT) != 0;
      if (!draws || device_preference(properties.deviceType) <= best) continue;
      best = device_preference(properties.deviceType);
      name = properties.deviceName;
      physical_ = device;
      queue_family_ = family;
    }
  }
  if (best == 0) fail_without_device("the drivers found none that can draw");
  log::info("Drawing with Vulkan on {}", name);
}

VkDeviceMemory VulkanDevice::allocate(const VkMemoryRequirements& needs,
                                      VkMemoryPropertyFlags required,
                                      VkMemoryPropertyFlags preferred) {
  VkPhysicalDeviceMemoryProperties memory;
  SONATLAS_VK(*this, vkGetPhysicalDeviceMemoryProperties)(physical_, &memory);
  for (const VkMemoryPropertyFlags flags : {required | preferred, required}) {
    for (std::uint32_t type = 0; type < memory.memoryTypeCount; ++type) {
      const bool allowed = (needs.memoryTypeBits >> type & 1U) != 0;
      if (!allowed || (memory.memoryTypes[type].propertyFlags & flags) != flags) continue;
      return make(SONATLAS_VK(*this, vkAllocateMemory), SONATLAS_VK(*this, vkFreeMemory),
                  {.sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                   .allocationSize = needs.size,
                   .memoryTypeIndex = type});
    }
  }
  fail("the Vulkan device has no suitable memory");
}

MappedBuffer VulkanDevice::make_mapped_buffer(VkDeviceSize size, VkBufferUsageFlags usage) {
  MappedBuffer mapped{
      make(SONATLAS_VK(*this, vkCreateBuffer), SONATLAS_VK(*this, vkDestroyBuffer),
           {.sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = size, .usage = usage})};
  VkMemoryRequirements needs;
  SONATLAS_VK(*this, vkGetBufferMemoryRequirements)(device_, mapped.buffer, &needs);
  VkDeviceMemory memory =
      allocate(needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
               VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
  check_vulkan(SONATLAS_VK(*this, vkBindBufferMemory)(device_, mapped.buffer, memory, 0),
               "bind memory");
  check_vulkan(SONATLAS_VK(*this, vkMapMemory)(device_, memory, 0, size, 0, &mapped.bytes),
               "map memory");
  return mapped;
}

VkImage VulkanDevice::make_image(const VkImageCreateInfo& info) {
  VkImage image = make(SONATLAS_VK(*this, vkCreateImage), SONATLAS_VK(*this, vkDestroyImage), info);
  VkMemoryRequirements needs;
  SONATLAS_VK(*this, vkGetImageMemoryRequirements)(device_, image, &needs);
  VkDeviceMemory memory = allocate(needs, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  check_vulkan(SONATLAS_VK(*this, vkBindImageMemory)(device_, image, memory, 0), "bind memory");
  return image;
}

}  // namespace sonatlas::render
