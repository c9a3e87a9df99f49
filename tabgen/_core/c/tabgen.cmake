# tabgen's reader for CMake. In a project with C enabled:
#
#     include(reader/tabgen.cmake)
#     target_link_libraries(solver PRIVATE tabgen)  # or tabgen_fortran, if Fortran is enabled too
#
# Only gcc builds for old and new processors at once. With another compiler, add -march=native to the target's options.

find_path(TABGEN_NETCDF_HEADERS netcdf.h REQUIRED)
find_library(TABGEN_NETCDF_LIBRARY netcdf REQUIRED)

add_library(tabgen STATIC ${CMAKE_CURRENT_LIST_DIR}/tabgen.c)
set_target_properties(tabgen PROPERTIES C_STANDARD 99 POSITION_INDEPENDENT_CODE ON)
target_include_directories(tabgen PUBLIC ${CMAKE_CURRENT_LIST_DIR} PRIVATE ${TABGEN_NETCDF_HEADERS})
target_link_libraries(tabgen PUBLIC ${TABGEN_NETCDF_LIBRARY})
if(MSVC)
    target_compile_options(tabgen PRIVATE /fp:precise)
else()
    target_compile_options(tabgen PRIVATE -O2 -fno-fast-math)
    target_link_libraries(tabgen PUBLIC m)
endif()

if(CMAKE_Fortran_COMPILER_LOADED)
    add_library(tabgen_fortran STATIC ${CMAKE_CURRENT_LIST_DIR}/tabgen_table.f90)
    set_target_properties(tabgen_fortran PROPERTIES Fortran_MODULE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/tabgen_module)
    target_include_directories(tabgen_fortran PUBLIC ${CMAKE_CURRENT_BINARY_DIR}/tabgen_module)
    target_link_libraries(tabgen_fortran PUBLIC tabgen)
endif()
