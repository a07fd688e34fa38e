id: algdiv_waveform_classifier
label: Waveform Classifier
category: '[Algebraic Diversity]'
flags: [python]

parameters:
-   id: input
    label: Input
    dtype: enum
    default: pdus
    options: [pdus, vectors]
    option_labels: [Pulse PDUs, Vectors]
-   id: samples
    label: Vector Length
    dtype: int
    default: '256'
    hide: ${ 'none' if input == 'vectors' else 'all' }
-   id: method
    label: Method
    dtype: enum
    default: auto
    options: [auto, paper]
    option_labels: [Auto, Decision tree (the paper's)]
-   id: search
    label: Chirp Search
    category: Advanced
    dtype: enum
    default: auto
    options: [auto, exhaustive]
    option_labels: [Auto, Exhaustive]
    hide: part
-   id: mu_range
    label: Range of mu
    category: Advanced
    dtype: raw
    default: (-1.5, 1.5)
    hide: part
-   id: sample_rate
    label: Sample Rate (Hz)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part
-   id: drop_when_full
    label: Slow Consumer
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Wait for it, Drop messages]
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ samples }
    hide: ${ input != 'vectors' }
-   id: pulses
    domain: message
    optional: true

outputs:
-   label: label
    domain: stream
    dtype: float
    hide: ${ input != 'vectors' }
    optional: true
-   label: confidence
    domain: stream
    dtype: float
    hide: ${ input != 'vectors' }
    optional: true
-   id: pulses
    domain: message
    optional: true

asserts:
- ${ 8 <= samples <= 1048576 }
- ${ len(mu_range) == 2 and -32 <= mu_range[0] <= mu_range[1] <= 32 }
- ${ sample_rate >= 0 }
- ${ 1 <= threads <= 64 }

templates:
    imports: from gnuradio import algdiv
    make: |-
        algdiv.waveform_classifier(
            samples=${samples},
            method="${method}",
            search="${search}",
            mu_range=${mu_range},
            sample_rate=${sample_rate},
            threads=${threads},
            drop_when_full=${drop_when_full},
        )
    callbacks:
    - set_method("${method}")
    - set_search("${search}")
    - set_mu_range(${mu_range})
    - set_sample_rate(${sample_rate})

documentation: |-
    Labels each pulse tone, chirp, multi_tone or noise_like, with the probability that the label is right, and measures it. It needs no Dechirp Sweep before it.

    A drifting or clipped carrier is a tone, FSK is multi_tone, OFDM is noise_like, and a LoRa or FMCW burst is a chirp with the rate of most of its sweeps.

    Input: PDUs from a Pulse Detector or gr-fhss_utils, or vectors of a fixed length, 8 to 1048576 samples.
    Method: Auto compares models of the pulse. The paper's thresholds suit 31 samples at a high SNR.
    Chirp Search: Exhaustive finds chirps a few dB weaker, and takes time as the square of the length.
    Range of mu: (lowest, highest) part of the sample rate that a single chirp may sweep.
    Sample Rate: in Hz, used where no tag or PDU states it; 0 for unknown, which counts as 1.
    Threads: shares out the search of a long pulse.
    Slow Consumer: wait for it, which suits a file, or drop and count messages, which suits a radio.

    label: 0 tone, 1 chirp, 2 multi_tone, 3 noise_like; NaN for a vector that is all zero or not finite.
    confidence: 0 to 1. Connect label too.
    pulses: the PDU with label, confidence, mu, psi, offset_hz, chirp_rate_hz_s, chirp_rate_sigma_hz_s, bandwidth_hz, tones_hz and snr_db.

file_format: 1
