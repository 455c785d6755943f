# Debian's static build of it cannot go into the C library, which is a shared one.
find_package(Boost 1.74 REQUIRED CONFIG COMPONENTS program_options)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp commands/*.cpp)
add_library(posteriori_commands OBJECT ${sources})
set_target_properties(posteriori_commands PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(posteriori_commands PUBLIC . ${PROJECT_SOURCE_DIR}/engine)
target_compile_definitions(posteriori_commands PRIVATE POSTERIORI_VERSION="${PROJECT_VERSION}")
target_link_libraries(posteriori_commands PUBLIC
  posteriori::posteriori Boost::program_options fmt::fmt Threads::Threads)
# Each shared library adds to the start-up time of every query.
target_link_options(posteriori_commands PUBLIC $<$<PLATFORM_ID:Linux>:LINKER:--as-needed>)
posteriori_optimise_lightly(posteriori_commands)
posteriori_warnings(posteriori_commands)
posteriori_unity(posteriori_commands cli)

function(posteriori_program target name source)
  add_executable(${target} ${source})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name})
  # Where the tarball keeps its libraries.
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH $ORIGIN/../lib/posteriori)
  target_link_libraries(${target} PRIVATE posteriori_commands ${ARGN})
  posteriori_warnings(${target})
endfunction()

posteriori_program(posteriori_cli posteriori main/posteriori.cpp)

if(POSTERIORI_BUILD_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
  if(MPI_FOUND)
    posteriori_program(posteriori_mpi posteriori-mpi main/posteriori_mpi.cpp MPI::MPI_CXX)
  endif()
endif()
