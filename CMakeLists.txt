cmake_minimum_required(VERSION 3.16)
project(omnidrive LANGUAGES C)

find_package(ament_cmake REQUIRED)
find_program(GO go)
if(NOT GO)
  message(FATAL_ERROR "omnidrive is written in Go; install Go 1.21 or later and put it on PATH")
endif()

# Go keeps its own record of what is up to date, so this runs in every build.
set(out "${CMAKE_CURRENT_BINARY_DIR}/go")
add_custom_target(programs ALL
  COMMAND scripts/build-nodes "${out}/nodes"
  COMMAND scripts/build-cli "${out}/omnidrive"
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  VERBATIM)

install(PROGRAMS "${out}/omnidrive" DESTINATION bin)
install(PROGRAMS "${out}/nodes/controller_node" "${out}/nodes/odometry_node" "${out}/nodes/simulator_node"
  "${out}/nodes/watchdog_node"
  DESTINATION lib/${PROJECT_NAME})
install(DIRECTORY launch params DESTINATION share/${PROJECT_NAME} PATTERN "*.go" EXCLUDE)

ament_package()
