cmake_minimum_required(VERSION 3.25)
project(posteriori VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Inference for Bayesian networks and Markov random fields")

option(POSTERIORI_BUILD_PROGRAM "Build the command-line program and the C library" ${PROJECT_IS_TOP_LEVEL})
option(POSTERIORI_BUILD_MPI "With the program, build posteriori-mpi if MPI is found" ON)
option(POSTERIORI_BUILD_PYTHON "Build the Python package" OFF)
option(POSTERIORI_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(POSTERIORI_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(POSTERIORI_BUILD_FUZZERS "Build the fuzzers, which need Clang" OFF)
option(POSTERIORI_INSTALL "Make the rules for cmake --install" ${PROJECT_IS_TOP_LEVEL})
option(POSTERIORI_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(cmake/Precompile.cmake)
include(cmake/Unity.cmake)

if(MINGW)
  # GCC aligns the stack of Windows to 16 bytes, and then spills wider vectors as if to their own
  # width (GCC bug 54412). A batch of files may also have more sections than a plain object holds.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wa,-muse-unaligned-vector-move,-mbig-obj>)
  # As much stack as Linux gives, where MinGW's default is 2 MiB.
  add_link_options(LINKER:--stack,8388608)
endif()

function(posteriori_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                         $<$<BOOL:${POSTERIORI_WERROR}>:-Werror>)
  # GCC spends a tenth of its time collecting garbage, unless it may take more memory.
  target_compile_options(${target} PRIVATE
    $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1000000>)
  # Clang 19 blames its user for a deprecated call inside libstdc++ 12's std::stable_sort.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-deprecated-declarations>)
endfunction()

# For code with no hot loop. GCC's passes below are slow, and gain such code little.
function(posteriori_optimise_lightly target)
  set(passes ipa-modref ipa-pure-const tree-pta tree-dse dse)
  list(TRANSFORM passes PREPEND -fno-)
  target_compile_options(${target} PRIVATE
    "$<$<CONFIG:Release>:-O1;$<$<CXX_COMPILER_ID:GNU>:${passes}>>")
endfunction()

# The program is one long job, so it starts before the engine, which ends in short ones.
if(POSTERIORI_BUILD_PROGRAM)
  add_subdirectory(tools/cli)
  add_subdirectory(tools/c)
endif()

add_subdirectory(engine)

if(POSTERIORI_BUILD_PYTHON)
  add_subdirectory(tools/python)
endif()

if(POSTERIORI_BUILD_BENCHMARKS)
  add_subdirectory(tools/bench)
endif()

if(POSTERIORI_BUILD_FUZZERS)
  add_subdirectory(tests/fuzz)
endif()

if(POSTERIORI_INSTALL)
  include(cmake/Install.cmake)
endif()

if(POSTERIORI_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
