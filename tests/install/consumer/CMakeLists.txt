# Another project that finds and links the installed library.
cmake_minimum_required(VERSION 3.18)
project(consumer CXX C)

find_package(gnuradio-algdiv 0.1 REQUIRED)
add_executable(consumer consumer.cc)
target_link_libraries(consumer gnuradio::gnuradio-algdiv)
