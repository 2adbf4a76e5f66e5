cmake_minimum_required(VERSION 3.18...3.30)
project(bscope_kernel LANGUAGES CXX)

option(SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(Threads REQUIRED)
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
execute_process(
  COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_kernel STABLE_ABI NOMINSIZE LTO
  forest.cpp measure.cpp relations.cpp saturation.cpp sets.cpp stack.cpp steps.cpp system.cpp
  vectors.cpp python_sets.cpp python_system.cpp)
target_link_libraries(_kernel PRIVATE Threads::Threads)
target_compile_options(_kernel PRIVATE -Wall -Wextra)
if(SANITIZE)
  target_compile_options(_kernel PRIVATE
    -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  target_link_options(_kernel PRIVATE -fsanitize=address,undefined)
endif()

install(TARGETS _kernel LIBRARY DESTINATION symbolic/ldd)
