file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(posteriori_c SHARED ${sources})
add_library(posteriori::c ALIAS posteriori_c)
# The number in the file's name changes only if a program built against the header would break.
set_target_properties(posteriori_c PROPERTIES EXPORT_NAME c SOVERSION 1
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib INSTALL_RPATH $ORIGIN/posteriori)
target_include_directories(posteriori_c PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           PRIVATE ${PROJECT_SOURCE_DIR}/engine)
target_compile_definitions(posteriori_c PRIVATE POSTERIORI_VERSION="${PROJECT_VERSION}")
posteriori_optimise_lightly(posteriori_c)
target_link_libraries(posteriori_c PRIVATE posteriori_commands)
if(WIN32)
  # Other languages look for posteriori_c.dll, with no prefix.
  set_target_properties(posteriori_c PROPERTIES PREFIX "")
endif()
# Only the header's functions are exported, so the engine cannot clash with its host's libraries.
if(APPLE)
  target_link_options(posteriori_c PRIVATE "LINKER:-exported_symbol,_posteriori_*")
else()
  file(CONFIGURE OUTPUT exports.map CONTENT "{ global: posteriori_*; local: *; };\n")
  target_link_options(posteriori_c PRIVATE LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/exports.map)
endif()
# Its worker threads outlive any call, so its code must stay when a host unloads it.
target_link_options(posteriori_c PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-z,nodelete>)
posteriori_warnings(posteriori_c)
posteriori_unity(posteriori_c)

if(POSTERIORI_INSTALL)
  include(GNUInstallDirs)
  install(TARGETS posteriori_c EXPORT posteriori-targets COMPONENT c
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(FILES include/posteriori.h TYPE INCLUDE COMPONENT c)
  # The paths are relative to the file, so that an unpacked archive works wherever it lies.
  file(RELATIVE_PATH headers ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(posteriori.pc.in posteriori.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/posteriori.pc
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT c)
endif()
