// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/api.h>
#include <gnuradio/algdiv/kernel/types.h>

#include <limits>
#include <memory>
#include <string>

namespace gr::algdiv::kernel {

//! The shortest pulse that is analysed, in samples.
constexpr int min_pulse_length = 8;

enum class sweep_method {
    automatic,  //!< candidates from lag products, refined off the grid
    exhaustive, //!< every rate in steps of 2/M, then refined off the grid
    paper       //!< the plain M-point DFT on a grid of rates, not refined
};

//! "auto", "exhaustive" or "paper"; anything else throws std::invalid_argument.
ALGDIV_API sweep_method sweep_method_named(const std::string& name);

struct ALGDIV_API sweep_options {
    double mu_min = -1.5;
    double mu_max = 1.5;
    sweep_method method = sweep_method::automatic;
    int threads = 1; //!< for the searches of long pulses

    //! Throws std::invalid_argument, naming the member that is out of range.
    void check() const;
};

/*!
 * The chirp exp(j 2 pi frequency t + j pi mu t^2 / M) that best fits M samples, with t
 * counted from their centre. Everything is NaN when there is no answer.
 */
struct sweep_result {
    static constexpr double none = std::numeric_limits<double>::quiet_NaN();

    double mu = none;
    double frequency = none; //!< cycles per sample, from -0.5 to 0.5
    double psi = none;       //!< the chirp's share of the energy
    double mu_sigma = none;  //!< mu's standard deviation, if the rest is white noise
    double snr = none;       //!< the chirp's power over the rest's, not in dB
};

/*!
 * \brief Finds a pulse's chirp rate and frequency by maximising psi.
 *
 * An object keeps its buffers between calls, and serves one thread at a time.
 */
class ALGDIV_API sweeper
{
public:
    explicit sweeper(const sweep_options& options = {});
    sweeper(sweeper&&) noexcept;
    sweeper& operator=(sweeper&&) noexcept;
    ~sweeper();

    const sweep_options& options() const { return d_options; }
    void set_options(const sweep_options& options);

    /*!
     * x holds `channels` runs of `length` samples. They share the chirp, each with its
     * own gain and phase. There is no answer for a pulse that is all zero, not finite
     * or shorter than min_pulse_length; one longer than max_length throws.
     */
    sweep_result operator()(const cfloat* x, int length, int channels = 1);

    //! psi at each of `count` rates, at the best frequency for each.
    void curve(const cfloat* x, int length, int channels, const double* mu, int count,
               float* psi);

    /*!
     * The same at `count` rates, 2 or more, spread evenly over the options' range. A long
     * pulse's peak is narrower than their step, so the nearest takes the height of
     * `peak`.
     */
    void even_curve(const cfloat* x, int length, int channels, const sweep_result& peak,
                    int count, float* psi);

private:
    struct state;
    sweep_options d_options;
    std::unique_ptr<state> d_state;
};

//! The probability that the sweep of white Gaussian noise reaches `psi`. It is close
//! for an exhaustive search, and an upper bound for the default one.
ALGDIV_API double sweep_false_alarm(double psi, int length, int channels = 1,
                                    const sweep_options& options = {});

//! The psi for which sweep_false_alarm is `probability`.
ALGDIV_API double sweep_threshold(double probability, int length, int channels = 1,
                                  const sweep_options& options = {});

//! Multiplies x by the conjugate of sweep_result's chirp. out may be x.
ALGDIV_API void dechirp(const cfloat* x, int length, double mu, double frequency,
                        cfloat* out);

//! The mean of what dechirp gives: the chirp's complex amplitude at the centre.
ALGDIV_API cdouble chirp_amplitude(const cfloat* x, int length, double mu,
                                   double frequency);

} // namespace gr::algdiv::kernel
