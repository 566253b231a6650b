# Builds the DAW plugin. The Python packages need none of this.
cmake_minimum_required(VERSION 3.22)

file(STRINGS engine/nachklang/__init__.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(Nachklang VERSION ${version} LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, Debug, or None for the quickest build" FORCE)
endif()

add_subdirectory(plugin)
