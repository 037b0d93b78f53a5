cmake_minimum_required(VERSION 3.16)
project(omnidrive LANGUAGES C)

find_package(ament_cmake REQUIRED)

# This fetches a newer Go if the system's is too old, or else says what to run.
execute_process(COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/scripts/run-go" version
  RESULT_VARIABLE go_status OUTPUT_VARIABLE go_version ERROR_VARIABLE go_problem OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT go_status EQUAL 0)
  string(REPLACE "\n" "\n " go_problem "${go_problem}") # CMake does not wrap an indented line
  message(FATAL_ERROR " ${go_problem}")
endif()
message(STATUS "${go_problem}Building with ${go_version}")

# Go keeps its own record of what is up to date, so this runs in every build.
set(out "${CMAKE_CURRENT_BINARY_DIR}/go")
add_custom_target(programs ALL
  COMMAND scripts/build-nodes "${out}/nodes"
  COMMAND scripts/build-cli "${out}/omnidrive"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  VERBATIM)

install(PROGRAMS "${out}/omnidrive" DESTINATION bin)
install(PROGRAMS "${out}/nodes/controller_node" "${out}/nodes/odometry_node" "${out}/nodes/simulator_node"
  "${out}/nodes/watchdog_node" "${out}/nodes/cockpit_node"
  DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY launch params DESTINATION share/${PROJECT_NAME} PATTERN "*.go" EXCLUDE)

ament_package()
