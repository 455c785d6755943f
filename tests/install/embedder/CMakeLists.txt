# A project that holds Posteriori's sources.
cmake_minimum_required(VERSION 3.25)
project(embedder LANGUAGES CXX)

add_subdirectory(../../.. posteriori)

# Compiled but not linked: building the library a second time would take minutes.
add_library(embedder OBJECT ../consumer/main.cpp)
set_target_properties(embedder PROPERTIES OPTIMIZE_DEPENDENCIES ON)
target_link_libraries(embedder PRIVATE posteriori::posteriori)

get_directory_property(folders DIRECTORY ../../.. SUBDIRECTORIES)
if(NOT folders MATCHES "^[^;]*/engine$")
  message(FATAL_ERROR "Only the library should be built, not all of ${folders}")
endif()
if(CMAKE_BUILD_TYPE)
  message(FATAL_ERROR "The embedder's build type was changed to ${CMAKE_BUILD_TYPE}")
endif()
