cmake_minimum_required(VERSION 3.16)
project(rss_localization)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces std_msgs)

# rosidl has installed a Python package of this name, so ours is copied into it.
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${PYTHON_INSTALL_DIR}" PATTERN __pycache__ EXCLUDE)
install(DIRECTORY config gazebo launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

function(install_executable name module function)
  set(script "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}")
  configure_file(cmake/executable.in "${script}" @ONLY)
  foreach(folder ${ARGN})
    install(PROGRAMS "${script}" DESTINATION ${folder})
  endforeach()
endfunction()

install_executable(rss-loc cli.main program bin lib/${PROJECT_NAME})
file(GLOB nodes CONFIGURE_DEPENDS ${PROJECT_NAME}/nodes/*_node.py)
foreach(path ${nodes})
  get_filename_component(node "${path}" NAME_WE)
  install_executable(${node} nodes.${node} main lib/${PROJECT_NAME})
endforeach()

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  # Those that check the installed nodes and need nothing from pip. `make test` runs them all.
  foreach(name tracker_node launch)
    ament_add_pytest_test(${name} test/nodes/test_${name}.py
      TIMEOUT 600 WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
  endforeach()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
