# Firmware in C that builds plbf's archive for its core, and links it.
#
#     cmake -B build --toolchain arm-none-eabi.cmake && cmake --build build
cmake_minimum_required(VERSION 3.21)
project(dns-filter C)

# These two must name the same core and the same kind of float.
set(CORE_FLAGS -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 CACHE STRING "The C compiler's flags for the core")
set(PLBF_TARGET thumbv7em-none-eabihf CACHE STRING "Rust's name for the core")

# ---- plbf: copy this part ----

set(PLBF_SOURCE ${CMAKE_CURRENT_SOURCE_DIR}/../../../plbf-capi CACHE PATH "The folder plbf-capi")
set(PLBF_BUILD ${CMAKE_CURRENT_BINARY_DIR}/plbf CACHE PATH "Where cargo builds it")
set(archive ${PLBF_BUILD}/${PLBF_TARGET}/libplbf.a)
add_custom_target(plbf-archive
    COMMAND make -C ${PLBF_SOURCE} firmware TARGET=${PLBF_TARGET} TARGET_DIR=${PLBF_BUILD}
    BYPRODUCTS ${archive} VERBATIM)
add_library(plbf STATIC IMPORTED)
add_dependencies(plbf plbf-archive)
set_target_properties(plbf PROPERTIES
    IMPORTED_LOCATION ${archive}
    INTERFACE_INCLUDE_DIRECTORIES ${PLBF_SOURCE}/include
    INTERFACE_LINK_OPTIONS LINKER:--gc-sections,-z,noexecstack)

# ---- The firmware ----

set(board ${CMAKE_CURRENT_SOURCE_DIR}/../board)
add_executable(dns-filter main.c ${board}/board.c)
target_include_directories(dns-filter PRIVATE ${board})
target_compile_options(dns-filter PRIVATE ${CORE_FLAGS} -std=c99 -Os -ffreestanding -Wall -Wextra -Wshadow)
target_link_options(dns-filter PRIVATE ${CORE_FLAGS} -nostdlib -T${board}/board.ld)
target_link_libraries(dns-filter PRIVATE plbf gcc)
