set(same_tools -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
    "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}")

add_test(NAME Package.EmbedsWithoutItsTests
  COMMAND ${CMAKE_CTEST_COMMAND} --build-and-test ${CMAKE_CURRENT_SOURCE_DIR}/embedder embedder
          --build-generator ${CMAKE_GENERATOR} --build-target embedder
          --build-options ${same_tools} -DCMAKE_BUILD_TYPE=)

if(POSTERIORI_INSTALL)
  set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
  add_test(NAME Package.Installs
    COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix})
  add_test(NAME Package.ServesAnOutsideProject
    COMMAND ${CMAKE_CTEST_COMMAND} --build-and-test ${CMAKE_CURRENT_SOURCE_DIR}/consumer consumer
            --build-generator ${CMAKE_GENERATOR}
            --build-options ${same_tools} -DCMAKE_PREFIX_PATH=${prefix}
            --test-command consumer ${PROJECT_SOURCE_DIR}/networks/alarm.json)
  # Otherwise a file left by one run could hide its absence from the next.
  add_test(NAME Package.CleansUp COMMAND ${CMAKE_COMMAND} -E rm -r ${prefix} consumer)
  set_tests_properties(Package.Installs PROPERTIES FIXTURES_SETUP installed)
  set_tests_properties(Package.ServesAnOutsideProject PROPERTIES FIXTURES_REQUIRED installed)
  set_tests_properties(Package.CleansUp PROPERTIES FIXTURES_CLEANUP installed)
endif()
