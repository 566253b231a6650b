# A toolchain for building the Windows plugin on Linux: cmake --toolchain plugin/mingw-w64.cmake
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR x86_64)
# Only the "posix" flavour has std::thread.
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc-posix)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++-posix)
set(CMAKE_RC_COMPILER x86_64-w64-mingw32-windres)

# GNU's archiver and linker take many minutes over JUCE's objects, and LLVM's a few seconds.
find_program(lld ld.lld)
find_program(llvm_ar llvm-ar)
if(lld AND llvm_ar)
    set(CMAKE_AR "${llvm_ar}")
    find_program(CMAKE_RANLIB llvm-ranlib)
    # Debian's compiler ignores -fuse-ld. As a wrapper, lld is given the usual linker's path first, which -L swallows.
    set(CMAKE_MODULE_LINKER_FLAGS_INIT "-fno-use-linker-plugin -wrapper ${lld},-L")
endif()
