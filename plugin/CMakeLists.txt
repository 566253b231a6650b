set(NACHKLANG_JUCE "" CACHE PATH "A JUCE source folder, where JUCE is not installed")
set(NACHKLANG_SANITIZE "" CACHE STRING "Build with these sanitizers, such as address,undefined or thread")
option(NACHKLANG_TESTS "Treat warnings as errors, and build the host that the tests and the benchmark use" OFF)

if(WIN32)
    message(FATAL_ERROR "The plugin does not run on Windows: src/backend/process.cpp needs POSIX.")
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
if(NACHKLANG_SANITIZE)
    add_compile_options(-fsanitize=${NACHKLANG_SANITIZE} -fno-omit-frame-pointer -g1)
    add_link_options(-fsanitize=${NACHKLANG_SANITIZE})
endif()

if(NACHKLANG_JUCE)
    add_subdirectory("${NACHKLANG_JUCE}" juce EXCLUDE_FROM_ALL)
else()
    find_package(JUCE CONFIG QUIET)
    if(NOT JUCE_FOUND OR JUCE_VERSION VERSION_LESS 7)
        message(FATAL_ERROR "JUCE 7 is missing. Install juce-modules-source, or name a folder with -DNACHKLANG_JUCE=DIR.")
    endif()
endif()

# Hosts know the plugin by the two codes and the URI, so these never change.
set(lv2_uri urn:nachklang:plugin)
juce_add_plugin(Nachklang
    PLUGIN_MANUFACTURER_CODE Nchk
    PLUGIN_CODE Nkl1
    COMPANY_NAME Nachklang
    BUNDLE_ID org.nachklang.plugin
    DESCRIPTION "Sustain pedal, note loudness and velocity transfer for a piano"
    FORMATS VST3 LV2
    VST3_CATEGORIES Fx Analyzer
    NEEDS_MIDI_INPUT TRUE
    NEEDS_MIDI_OUTPUT TRUE
    # JUCE 7.0.5 warns of any URI that is not a web address, and Debian's ignores this one. The real one is set below.
    LV2URI https://nachklang.invalid)
get_target_property(modules juce::juce_audio_processors INTERFACE_JUCE_MODULE_PATH)
file(GLOB wrappers "${modules}/juce_audio_plugin_client/*.cpp" "${modules}/juce_audio_plugin_client/*.mm")
set_property(SOURCE ${wrappers} APPEND PROPERTY COMPILE_DEFINITIONS JucePlugin_LV2URI="${lv2_uri}")
target_compile_definitions(Nachklang PUBLIC
    JUCE_DISPLAY_SPLASH_SCREEN=0 JUCE_USE_CURL=0 JUCE_VST3_CAN_REPLACE_VST2=0 JUCE_WEB_BROWSER=0
    $<$<NOT:$<CONFIG:Debug>>:NDEBUG=1>)
target_link_libraries(Nachklang PRIVATE juce::juce_audio_processors)

# Our own code is a target apart, so that it can have stricter warnings than JUCE's. It is compiled as one file, since
# most of the time goes on JUCE's headers.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
add_library(nachklang_glue OBJECT ${sources})
set_target_properties(nachklang_glue PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
    POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(nachklang_glue PRIVATE src)
target_include_directories(nachklang_glue SYSTEM PRIVATE $<TARGET_PROPERTY:Nachklang,INCLUDE_DIRECTORIES>)
target_compile_definitions(nachklang_glue PRIVATE
    $<TARGET_PROPERTY:Nachklang,COMPILE_DEFINITIONS> NACHKLANG_CHECKOUT="${PROJECT_SOURCE_DIR}")
set(warnings -Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${NACHKLANG_TESTS}>:-Werror>)
target_compile_options(nachklang_glue PRIVATE ${warnings})
target_sources(Nachklang PRIVATE $<TARGET_OBJECTS:nachklang_glue>)

if(NACHKLANG_TESTS)
    add_executable(lv2_host "${PROJECT_SOURCE_DIR}/tests/plugin/lv2_host.cpp")
    target_include_directories(lv2_host SYSTEM PRIVATE "${modules}/juce_audio_processors/format_types/LV2_SDK/lv2")
    target_compile_definitions(lv2_host PRIVATE LV2_URI="${lv2_uri}")
    target_compile_options(lv2_host PRIVATE ${warnings})
    find_package(Threads REQUIRED)
    target_link_libraries(lv2_host PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
endif()
