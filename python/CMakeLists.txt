# The package is staged in the build tree as links to its sources, so an edit to a
# Python file needs no build. `gnuradio` extends its __path__ to find it there.
set(stage ${PROJECT_BINARY_DIR}/python/gnuradio/algdiv)
file(MAKE_DIRECTORY ${stage})
file(GLOB staged ${stage}/*)
foreach(entry ${staged})
    if(IS_SYMLINK ${entry})
        file(REMOVE ${entry})
    endif()
endforeach()
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/algdiv algdiv/*)
list(REMOVE_ITEM entries bindings __pycache__)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/algdiv/${entry} ${stage}/${entry} SYMBOLIC)
endforeach()

file(GLOB bindings CONFIGURE_DEPENDS algdiv/bindings/*.cc)
pybind11_add_module(algdiv_python NO_EXTRAS ${bindings})
target_link_libraries(algdiv_python PRIVATE gnuradio-algdiv)
target_precompile_headers(algdiv_python PRIVATE <gnuradio/sync_block.h>
    <pybind11/complex.h> <pybind11/numpy.h> <pybind11/stl.h>)
# Glue code gains nothing from -O2 and takes twice as long to compile with it.
target_compile_options(algdiv_python PRIVATE -O1)
if(ALGDIV_SANITIZE MATCHES undefined)
    # Checking pybind11's templates would take longer than all the rest of the build.
    target_compile_options(algdiv_python PRIVATE -O0 -fno-sanitize=undefined)
endif()
target_compile_definitions(algdiv_python PRIVATE ALGDIV_VERSION="${PROJECT_VERSION}")
set_target_properties(algdiv_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${stage})

configure_file(algdiv.in ${PROJECT_BINARY_DIR}/bin/algdiv @ONLY)
