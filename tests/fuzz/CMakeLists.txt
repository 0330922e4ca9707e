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
find_package(PkgConfig REQUIRED)
pkg_check_modules(UCHARDET REQUIRED IMPORTED_TARGET uchardet)

get_filename_component(root ${CMAKE_CURRENT_SOURCE_DIR}/../.. ABSOLUTE)
set(sources base/encoding.cpp base/files.cpp base/text.cpp
            engine/midi/midi.cpp engine/midi/track.cpp engine/tonal/key.cpp
            engine/formats/cue.cpp engine/formats/extensions.cpp
            engine/formats/lines.cpp engine/formats/song_list.cpp engine/formats/table.cpp)
list(TRANSFORM sources PREPEND ${root}/)
add_library(fuzzed_parsers STATIC ${sources})
target_include_directories(fuzzed_parsers PUBLIC ${root})
target_compile_features(fuzzed_parsers PUBLIC cxx_std_20)
target_compile_definitions(fuzzed_parsers PUBLIC _GLIBCXX_ASSERTIONS)
target_compile_options(fuzzed_parsers PUBLIC
  -O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
target_link_options(fuzzed_parsers PUBLIC -fsanitize=fuzzer,address,undefined)
target_link_libraries(fuzzed_parsers PUBLIC fmt::fmt PkgConfig::UCHARDET)

foreach(name list cue midi)
  add_executable(fuzz_${name} ${name}_fuzzer.cpp)
  target_link_libraries(fuzz_${name} PRIVATE fuzzed_parsers)
endforeach()
