if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  message(FATAL_ERROR "The fuzzers need Clang: use cmake --preset fuzz")
endif()
find_package(Boost REQUIRED CONFIG)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_path(STB_INCLUDE_DIR stb_image.h PATH_SUFFIXES stb REQUIRED)
find_package(TBB REQUIRED)
find_package(utf8proc REQUIRED)
find_package(ZLIB REQUIRED)

# Only the layers that read and evaluate, so that the build is short.
set(engine ${PROJECT_SOURCE_DIR}/engine)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${engine}/support/*.cpp ${engine}/model/*.cpp
  ${engine}/formats/*.cpp ${engine}/kernels/interpreter.cpp ${engine}/kernels/lane_functions.cpp
  ${engine}/kernels/incomplete_functions.cpp ${engine}/kernels/random.cpp)
list(FILTER sources EXCLUDE REGEX "/platform/windows\\.cpp$")
add_library(fuzzed_readers STATIC ${sources})
target_compile_features(fuzzed_readers PUBLIC cxx_std_20)
target_compile_options(fuzzed_readers PUBLIC -fsanitize=fuzzer-no-link)
target_include_directories(fuzzed_readers PUBLIC ${engine} ${engine}/include)
target_include_directories(fuzzed_readers SYSTEM PRIVATE ${STB_INCLUDE_DIR})
target_link_libraries(fuzzed_readers PUBLIC Boost::headers fmt::fmt hwy::hwy
  nlohmann_json::nlohmann_json pugixml::pugixml TBB::tbb utf8proc::utf8proc ZLIB::ZLIB)
posteriori_unity(fuzzed_readers)

set(POSTERIORI_FUZZ_SECONDS 300 CACHE STRING "How long each run_fuzz_ target runs")
add_custom_target(fuzzers)

# Makes the program fuzz_<parser>, and the target run_fuzz_<parser>, which starts it from the seeds.
function(posteriori_fuzzer parser source)
  add_executable(fuzz_${parser} ${source})
  target_compile_definitions(fuzz_${parser} PRIVATE POSTERIORI_READER=read_${parser})
  target_link_libraries(fuzz_${parser} PRIVATE fuzzed_readers -fsanitize=fuzzer)
  add_dependencies(fuzzers fuzz_${parser})
  file(GLOB seeds ${ARGN})
  file(COPY ${seeds} DESTINATION corpus/${parser})
  add_custom_target(run_fuzz_${parser} USES_TERMINAL COMMAND fuzz_${parser} corpus/${parser}
    -max_total_time=${POSTERIORI_FUZZ_SECONDS} -max_len=4096 -timeout=20 -print_funcs=0)
endfunction()

foreach(format bif dne dsc dsl net uai xdsl xmlbif)
  posteriori_fuzzer(${format} model.cpp ../formats/*/*.${format})
endforeach()
posteriori_fuzzer(json model.cpp ${PROJECT_SOURCE_DIR}/networks/*.json ../formats/dialects/*.jgum
  ../formats/dialects/*.bayesjs)
posteriori_fuzzer(ergo model.cpp seeds/*.erg)
posteriori_fuzzer(bugs model.cpp seeds/*.bug)
posteriori_fuzzer(data data.cpp seeds/*.data seeds/*.csv seeds/*.json)
posteriori_fuzzer(evidence evidence.cpp seeds/*.evid seeds/*.hcs seeds/*.json)
posteriori_fuzzer(csv csv.cpp seeds/*.csv)
posteriori_fuzzer(expression expression.cpp seeds/*.expression)
