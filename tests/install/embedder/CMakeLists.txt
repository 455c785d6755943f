# A project that holds Posteriori's sources. Configuring it is the test: building would take minutes.
cmake_minimum_required(VERSION 3.25)
project(embedder LANGUAGES CXX)

add_subdirectory(../../.. posteriori)
add_executable(embedder ../consumer/main.cpp)
target_link_libraries(embedder PRIVATE posteriori::posteriori)

get_directory_property(folders DIRECTORY ../../.. SUBDIRECTORIES)
if(NOT folders MATCHES "^[^;]*/engine$")
  message(FATAL_ERROR "Only the library should be built, not all of ${folders}")
endif()
if(CMAKE_BUILD_TYPE)
  message(FATAL_ERROR "The embedder's build type was changed to ${CMAKE_BUILD_TYPE}")
endif()
