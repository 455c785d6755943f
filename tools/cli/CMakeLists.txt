find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS program_options)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(posteriori_cli ${sources})
set_target_properties(posteriori_cli PROPERTIES OUTPUT_NAME posteriori)
target_include_directories(posteriori_cli PRIVATE .)
set_source_files_properties(main.cpp PROPERTIES
  COMPILE_DEFINITIONS POSTERIORI_VERSION="${PROJECT_VERSION}")
target_link_libraries(posteriori_cli PRIVATE
  posteriori::posteriori Boost::program_options fmt::fmt Threads::Threads)
# Nothing here is a hot loop, and this builds faster.
target_compile_options(posteriori_cli PRIVATE $<$<CONFIG:Release>:-O1>)
posteriori_warnings(posteriori_cli)
