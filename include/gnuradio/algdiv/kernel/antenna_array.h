// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/types.h>

#include <array>
#include <optional>

namespace gr::algdiv::kernel {

//! From one angle to another, in degrees. Azimuths run clockwise from the first.
using angle_range = std::array<double, 2>;

//! The same azimuth, in (-180, 180].
ALGDIV_API double wrap_deg(double azimuth_deg);

/*!
 * \brief Where an array's elements are, and which way it is mounted.
 *
 * x is right, y forward and z up, in wavelengths. Azimuth is in degrees clockwise from
 * north, and the heading is the azimuth that forward points to. Elevation is up from the
 * horizon.
 */
class ALGDIV_API antenna_array
{
public:
    using position = std::array<double, 3>;

    /*!
     * `frequency_hz` is the frequency whose wavelength the positions are counted in, or 0
     * if that is unknown. Throws std::invalid_argument if two elements coincide.
     */
    explicit antenna_array(std::vector<position> positions, double heading_deg = 0,
                           double frequency_hz = 0);

    int size() const { return d_positions.size(); }
    const std::vector<position>& positions() const { return d_positions; }
    double heading_deg() const { return d_heading_deg; }
    double frequency_hz() const { return d_frequency_hz; }

    //! The same hardware at another frequency; unchanged if frequency_hz() is 0.
    antenna_array at_frequency(double frequency_hz) const;

    //! Writes exp(+j 2 pi p.u) for each element.
    void steering(double azimuth_deg, double elevation_deg, cdouble* out) const;

    //! The greatest distance between two elements, in wavelengths.
    double aperture() const { return d_aperture; }
    bool is_line() const { return d_line; }
    //! Whether it is a level line whose elements follow each other at equal steps.
    bool is_uniform_line() const { return d_uniform; }
    /*!
     * The azimuth that the array faces, if from above it looks like a line. Such an array
     * cannot tell a bearing from its mirror image in that line.
     */
    std::optional<double> broadside_deg() const { return d_broadside_deg; }
    //! Broadside -90 to +90 if there is one, which may pass 180; else -180 to 180.
    angle_range azimuth_range() const;

private:
    void find_shape();

    std::vector<position> d_positions;
    double d_heading_deg;
    double d_frequency_hz;
    double d_aperture = 0;
    bool d_line = false;
    bool d_uniform = false;
    std::optional<double> d_broadside_deg;
};

//! The distance between two positions.
ALGDIV_API double distance(const antenna_array::position& a,
                           const antenna_array::position& b);

} // namespace gr::algdiv::kernel
