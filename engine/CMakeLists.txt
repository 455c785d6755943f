find_package(Boost 1.74 REQUIRED CONFIG)
find_package(CaDiCaL REQUIRED)
find_package(cereal REQUIRED)
# Eigen's package takes no version of 5 for one of 3.4, nor a range that spans both.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen 3.4 or later is needed, and this is ${Eigen3_VERSION}")
endif()
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(NLopt REQUIRED)
find_package(pugixml REQUIRED)
find_path(STB_INCLUDE_DIR stb_image.h PATH_SUFFIXES stb REQUIRED)
find_package(TBB REQUIRED)
find_package(Threads REQUIRED)  # A static oneTBB needs it, and does not look for it.
find_package(utf8proc REQUIRED)
find_package(ZLIB REQUIRED)

set(linked CaDiCaL::CaDiCaL fmt::fmt hwy::hwy NLopt::nlopt pugixml::pugixml TBB::tbb
           utf8proc::utf8proc ZLIB::ZLIB)

function(posteriori_part target)
  add_library(${target} OBJECT ${ARGN})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_features(${target} PRIVATE cxx_std_20)
  target_include_directories(${target} PRIVATE . include)
  target_include_directories(${target} SYSTEM PRIVATE ${STB_INCLUDE_DIR})
  target_link_libraries(${target} PRIVATE ${linked} posteriori_vector_targets
    Boost::headers Eigen3::Eigen cereal::cereal nlohmann_json::nlohmann_json)
  # A fused multiply-add rounds differently, and the kernels must give the same bits on every CPU.
  target_compile_options(${target} PRIVATE -ffp-contract=off -fno-semantic-interposition)
  posteriori_warnings(${target})
endfunction()

# Each instruction set is another copy of every kernel, and the CPUs that lack SSE4 are gone.
add_library(posteriori_vector_targets INTERFACE)
target_compile_definitions(posteriori_vector_targets INTERFACE HWY_DISABLED_TARGETS=HWY_SSSE3)

# Only the code that inner loops run through repays -O2, which takes half as long again to compile.
file(GLOB_RECURSE cold CONFIGURE_DEPENDS *.cpp)
list(FILTER cold EXCLUDE REGEX "/support/platform/")
set(hot ${cold})
set(hot_files "/(kernels|formats/csv|inference/(counting|estimate|exact|filtering|hierarchical|mcmc)|compile/joint|model/arrays)/|/bucket_product")
string(APPEND hot_files "|/compile/(compile|domains|factor_graph|reduce|restriction)|/dual_bound|/learn/(counter|scores|order_search)|/requisite|/term_graph|model/evaluation")
string(APPEND hot_files "|/lattice/|/compile/(stencil|pairwise_field)|/map/(minimum_cut|expansion|site_annealing)")
list(FILTER hot INCLUDE REGEX ${hot_files})
list(FILTER hot EXCLUDE REGEX "/eigenvalues.cpp")
list(REMOVE_ITEM cold ${hot})
# The longest jobs come first, so that no core idles at the end.
posteriori_part(posteriori_cold ${cold})
posteriori_unity(posteriori_cold formats inference model report tasks)
posteriori_part(posteriori_hot ${hot})
posteriori_unity(posteriori_hot compile formats model tasks
                 "inference/(counting|direct|estimate|filtering|lattice|map)")
posteriori_optimise_lightly(posteriori_cold)
posteriori_precompile(posteriori_cold)

# The system's headers stay out of every other file.
if(WIN32)
  set(platform support/platform/windows.cpp)
else()
  set(platform support/platform/posix.cpp)
endif()
target_sources(posteriori_cold PRIVATE ${platform})
set_source_files_properties(${platform} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)

# The live page's files are compiled in, so that the program needs none beside it.
function(read_live_files variable)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/report/live/)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
  set(all "")
  foreach(file IN LISTS ARGN)
    file(READ ${file} text)
    string(APPEND all "${text}")
  endforeach()
  set(${variable} "${all}" PARENT_SCOPE)
endfunction()
read_live_files(html page.html)
read_live_files(style page.css)
read_live_files(script tree.js text.js layers.js routes.js cards.js graph.js advice.js page.js)
configure_file(report/live/files.hpp.in live_files.hpp @ONLY)
target_include_directories(posteriori_cold PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# On Arm, GCC 12 crashes on the vector intrinsics after a precompiled header.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  posteriori_precompile(posteriori_hot <immintrin.h>)
endif()

add_library(posteriori STATIC $<TARGET_OBJECTS:posteriori_hot> $<TARGET_OBJECTS:posteriori_cold>)
add_library(posteriori::posteriori ALIAS posteriori)
set_target_properties(posteriori PROPERTIES LINKER_LANGUAGE CXX)
target_compile_features(posteriori PUBLIC cxx_std_20)
target_include_directories(posteriori PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(posteriori PRIVATE ${linked})
if(WIN32)
  target_link_options(posteriori INTERFACE LINKER:--wrap=exp)  # See support/platform/windows.cpp.
endif()

# Half of oneTBB is inlined and half is a plain binary, and ThreadSanitizer takes what passes between
# the halves for races. So the one file that calls it is left plain too, and declares the ordering.
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=thread")
  set_source_files_properties(support/executor.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
    COMPILE_OPTIONS -fno-sanitize=thread COMPILE_DEFINITIONS POSTERIORI_THREAD_SANITIZER)
endif()
