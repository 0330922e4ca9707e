# libFuzzer programs for the parsers. They hold only the parsers' own sources, so this folder also
# builds alone, beside a build that uses GCC:
#
#   cmake -S tests/fuzz -B build/fuzz -DCMAKE_CXX_COMPILER=clang++ && cmake --build build/fuzz
cmake_minimum_required(VERSION 3.25)
project(sonatlas_fuzz LANGUAGES CXX)

if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  message(FATAL_ERROR "The fuzz targets need Clang: -DCMAKE_CXX_COMPILER=clang++")
endif()
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(UCHARDET REQUIRED IMPORTED_TARGET uchardet)
pkg_check_modules(PUGIXML REQUIRED IMPORTED_TARGET pugixml)
pkg_check_modules(HWY REQUIRED IMPORTED_TARGET libhwy)

get_filename_component(root ${CMAKE_CURRENT_SOURCE_DIR}/../.. ABSOLUTE)
set(sources base/encoding.cpp base/files.cpp base/text.cpp
            engine/midi/midi.cpp engine/midi/track.cpp engine/tonal/key.cpp
            engine/formats/cue.cpp engine/formats/extensions.cpp
            engine/formats/lines.cpp engine/formats/song_list.cpp engine/formats/table.cpp
            engine/formats/xml_list.cpp)
list(TRANSFORM sources PREPEND ${root}/)
add_library(fuzzed INTERFACE)
target_include_directories(fuzzed INTERFACE ${root})
target_compile_features(fuzzed INTERFACE cxx_std_20)
target_compile_definitions(fuzzed INTERFACE _GLIBCXX_ASSERTIONS)
target_compile_options(fuzzed INTERFACE
  -O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
target_link_options(fuzzed INTERFACE -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzzed INTERFACE fmt::fmt)

add_library(fuzzed_parsers STATIC ${sources})
target_link_libraries(fuzzed_parsers PUBLIC fuzzed PkgConfig::UCHARDET PkgConfig::PUGIXML)

foreach(name list cue midi)
  add_executable(fuzz_${name} ${name}_fuzzer.cpp)
  target_link_libraries(fuzz_${name} PRIVATE fuzzed_parsers)
endforeach()

set(checkpoint_readers archive.cpp archive_tar.cpp archive_zip.cpp tensor_bundle.cpp)
list(TRANSFORM checkpoint_readers PREPEND ${root}/engine/formats/)
add_executable(fuzz_checkpoint checkpoint_fuzzer.cpp ${checkpoint_readers})
target_link_libraries(fuzz_checkpoint PRIVATE fuzzed_parsers ZLIB::ZLIB)

set(mp3_host byte_source.cpp mp3_frames.cpp mp3_info.cpp mpeg_header.cpp)
list(TRANSFORM mp3_host PREPEND ${root}/engine/audio/)
file(GLOB mp3_kernels CONFIGURE_DEPENDS ${root}/kernels/mp3/*.cpp ${root}/kernels/cpu/mp3/*.cpp)
list(FILTER mp3_kernels EXCLUDE REGEX "/mp3_ops\\.cpp$")
add_executable(fuzz_mp3 mp3_fuzzer.cpp ${mp3_host} ${mp3_kernels})
target_link_libraries(fuzz_mp3 PRIVATE fuzzed PkgConfig::HWY)
# Tracing the comparisons of the transforms' loops would take most of the time, and lead nowhere.
# The sanitizers make even an array's accessor look too large to inline.
set_source_files_properties(mp3_fuzzer.cpp ${mp3_kernels} PROPERTIES
  COMPILE_OPTIONS "-O2;-fno-sanitize-coverage=trace-cmp,stack-depth;-mllvm;-inline-threshold=1500")
