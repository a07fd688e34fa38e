# The layout under an installation prefix, with the headers and CMake package.

include(CMakePackageConfigHelpers)

# Python's folder depends on the prefix, which CPack and `cmake --install --prefix`
# change after configuring: under /usr, Debian's Python reads lib/python3/dist-packages.
install(CODE "
    set(python_dir \"${GR_PYTHON_DIR}\")
    if(CMAKE_INSTALL_PREFIX MATCHES \"/usr/?$\" AND EXISTS /usr/lib/python3/dist-packages)
        set(python_dir lib/python3/dist-packages)
    endif()")
set(package_dir "\${python_dir}/gnuradio/algdiv")
set(data_dir ${CMAKE_INSTALL_DATADIR})
file(RELATIVE_PATH library_from_package
    ${CMAKE_INSTALL_PREFIX}/${GR_PYTHON_DIR}/gnuradio/algdiv ${CMAKE_INSTALL_FULL_LIBDIR})

install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/algdiv TYPE BIN)
install(DIRECTORY include/ TYPE INCLUDE)
install(TARGETS gnuradio-algdiv EXPORT algdiv_targets LIBRARY)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-algdiv)
install(EXPORT algdiv_targets DESTINATION ${config_dir}
    NAMESPACE gnuradio:: FILE gnuradio-algdivTargets.cmake)
write_basic_package_version_file(gnuradio-algdivConfigVersion.cmake
    COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-algdivConfig.cmake
    ${PROJECT_BINARY_DIR}/gnuradio-algdivConfigVersion.cmake DESTINATION ${config_dir})

add_custom_target(uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/installed_files.txt
            -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)
