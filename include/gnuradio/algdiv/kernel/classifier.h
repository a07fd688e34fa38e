// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/algdiv/kernel/sweep.h>

#include <vector>

namespace gr::algdiv::kernel {

enum class waveform { tone, chirp, multi_tone, noise_like };

//! "tone", "chirp", "multi_tone" or "noise_like".
ALGDIV_API const char* name_of(waveform label);

struct ALGDIV_API classifier_options {
    sweep_options sweep;
    bool paper_tree = false; //!< label by the paper's thresholds on psi and mu

    //! "auto" or "paper"; anything else throws std::invalid_argument.
    void set_method(const std::string& name);
    //! "auto" or "exhaustive"; anything else throws std::invalid_argument.
    void set_search(const std::string& name);
};

/*!
 * What a pulse is. Frequencies are in cycles per sample. A pulse that cannot be
 * analysed is noise_like with a confidence of 0, and its figures are NaN.
 */
struct classification {
    static constexpr double none = sweep_result::none;

    waveform label = waveform::noise_like;
    double confidence = 0;   //!< the probability that the label is right
    double mu = none;        //!< a chirp's dominant rate or a tone's drift; else 0
    double mu_sigma = none;  //!< NaN unless the pulse is a tone or a chirp
    double psi = none;       //!< the share of the energy in the best single chirp found
    double frequency = none; //!< at the pulse's centre, or the middle of its band
    double bandwidth = none;
    double snr = none;         //!< per sample, not in dB; NaN if no noise can be told
    std::vector<double> tones; //!< a multi-tone's frequencies, ascending
};

//! A stretch of a pulse's samples.
struct pulse_part {
    int start;
    int count;
};

/*!
 * \brief Labels pulses, and splits them into their sweeps or hops.
 *
 * x is as for sweeper; several channels are first combined into one beam. An object
 * keeps its buffers between calls, and serves one thread at a time.
 */
class ALGDIV_API classifier
{
public:
    explicit classifier(const classifier_options& options = {});
    ~classifier();

    const classifier_options& options() const { return d_options; }
    void set_options(const classifier_options& options);

    //! `noise_power` is per sample, or NaN if unknown. Knowing it saves time.
    classification operator()(const cfloat* x, int length, int channels = 1,
                              double noise_power = classification::none);

    //! The pulse's sweeps or hops, in order; the whole pulse if it has none.
    std::vector<pulse_part> split(const cfloat* x, int length, int channels = 1);

private:
    struct state;
    classifier_options d_options;
    std::unique_ptr<state> d_state;
};

} // namespace gr::algdiv::kernel
