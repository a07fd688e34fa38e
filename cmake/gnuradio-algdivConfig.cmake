# find_package(gnuradio-algdiv) gives the target gnuradio::gnuradio-algdiv.

include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-algdivTargets.cmake")
