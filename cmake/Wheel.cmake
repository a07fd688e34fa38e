# The layout of a wheel: the library sits inside the Python package.

set(package_dir gnuradio/algdiv)
set(data_dir ${SKBUILD_DATA_DIR}/share)
set(library_from_package .)

# A wheel cannot hold links, so the library has a single name.
set_property(TARGET gnuradio-algdiv PROPERTY VERSION)
set_property(TARGET gnuradio-algdiv PROPERTY SOVERSION)
install(TARGETS gnuradio-algdiv LIBRARY DESTINATION ${package_dir})

# The system's GRC sees neither a venv's modules nor its blocks, so the venv gets
# launchers of the same names. pip never installs to /usr/bin: they replace nothing.
foreach(program gnuradio-companion grcc)
    if(EXISTS /usr/bin/${program} AND Gnuradio_DIR MATCHES "^/usr/lib")
        install(PROGRAMS python/grc_launcher.py
            DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME ${program})
    endif()
endforeach()
