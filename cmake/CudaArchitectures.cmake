# Which GPUs to compile for, in the form of CMAKE_CUDA_ARCHITECTURES. A bare number is machine code
# and PTX, which the driver compiles once for any later GPU.

# From 7.5 on, in rising order.
function(sonatlas_known_architectures nvcc result)
  execute_process(COMMAND ${nvcc} --list-gpu-code OUTPUT_VARIABLE output)
  string(REGEX MATCHALL "[0-9]+" known "${output}")
  list(FILTER known INCLUDE REGEX "^(7[5-9]|[89].|...)$")
  list(APPEND known 75)
  list(REMOVE_DUPLICATES known)
  list(SORT known COMPARE NATURAL)
  set(${result} ${known} PARENT_SCOPE)
endfunction()

# For other people's machines.
function(sonatlas_package_architectures nvcc result)
  sonatlas_known_architectures(${nvcc} chosen)
  list(FILTER chosen INCLUDE REGEX "^(75|80|86|90|100|120)$")
  list(POP_BACK chosen newest)
  list(TRANSFORM chosen APPEND -real)
  set(${result} ${chosen} ${newest} PARENT_SCOPE)
endfunction()

# For each GPU of this machine, the newest that it can run. Without one 7.5, which suits any.
# CMake's own `native` would stop a build where there is no GPU, or one newer than the toolkit.
function(sonatlas_local_architectures nvcc result)
  sonatlas_known_architectures(${nvcc} known)
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                  RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_QUIET TIMEOUT 30)
  string(REGEX MATCHALL "[0-9]+\\.[0-9]" capabilities "${output}")
  if(NOT status EQUAL 0 OR NOT capabilities)
    set(capabilities 7.5)
  endif()
  string(REPLACE "." "" capabilities "${capabilities}")
  set(chosen "")
  foreach(capability IN LISTS capabilities)
    set(best 75)
    foreach(architecture IN LISTS known)
      if(architecture LESS_EQUAL capability)
        set(best ${architecture})
      endif()
    endforeach()
    list(APPEND chosen ${best})
  endforeach()
  list(REMOVE_DUPLICATES chosen)
  set(${result} ${chosen} PARENT_SCOPE)
endfunction()
