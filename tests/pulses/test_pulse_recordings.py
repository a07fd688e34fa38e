"""Labels, rates and hops on real recordings, by the spans that their notes give."""

import numpy as np
import pytest
from gnuradio.algdiv import pulses, recordings

OOK = "ook_rtl433/g001_433.92M_250k.cu8"
DOORBELL = "fsk_doorbell/g001_868.3M_250k.cu8"
HOMEMATIC = "urh_ook_fsk/homematic.complex32s"
NBIOT = "nbiot_sigmf/V16-beacon-NB-IoT-uplink.sigmf-meta"
SPANS = {
    OOK: ("tone", [(71424, 251), (71928, 251), (72432, 251), (106954, 1007)]),
    "urh_ook_fsk/pwm.complex16s": ("tone", [(65212, 2981), (75859, 7643)]),
    "wav_kiwi_dcf77/20200813T065220Z_77500_HB9ODP_iq.wav": (
        "tone",
        [(12216, 9595), (35018, 10796)],
    ),
    "sentinel1_lfm/s1b_txcal.cf32": ("chirp", [(30, 2948)]),
    DOORBELL: ("multi_tone", [(73853, 302961)]),
    HOMEMATIC: ("multi_tone", [(17722, 20139), (70429, 28951)]),
    "wifi_ofdm/dot11n_26mbps.dat": (
        "noise_like",
        [(73, 1610), (7220, 1606), (14695, 1367), (21207, 1367)],
    ),
    "sentinel1_lfm/s1b_echo.cf32": ("noise_like", [(20, 21500), (5000, 2948)]),
    "sentinel1_lfm/s1b_noise.cf32": ("noise_like", [(20, 21500)]),
    NBIOT: ("noise_like", [(387435, 7682), (471272, 646)]),
}


def read(data, name, start, count):
    return recordings.open(data / name, "cs16" if name.endswith(".dat") else None).read(
        start, count
    )


@pytest.mark.parametrize("name", SPANS)
@pytest.mark.parametrize("margin", [0, 12, -12])
def test_labels_hold_when_the_edges_are_off(data, name, margin):
    label, spans = SPANS[name]
    for start, count in spans:
        assert (
            pulses.classify(read(data, name, start - margin, count + 2 * margin)).label
            == label
        )


def test_the_sentinel_chirp_rate(data):
    x = read(data, "sentinel1_lfm/s1b_txcal.cf32", 30, 2948)
    for found in (pulses.sweep(x), pulses.classify(x)):
        error = found.mu * 66728395.09**2 / 2948 / 1.3449328e12 - 1
        print(f"off by {error:.4%}")
        assert abs(error) < 1e-4


@pytest.mark.parametrize(
    ("name", "tones"),
    [(DOORBELL, [-60.5 / 250, 35.6 / 250]), (HOMEMATIC, [-0.0312, 0.0068])],
)
def test_fsk_frequencies(data, name, tones):
    found = pulses.classify(read(data, name, *SPANS[name][1][0]))
    np.testing.assert_allclose(found.tones, tones, atol=0.01 * np.ptp(tones))


def test_the_32_hops_of_an_nbiot_preamble(data):
    x = read(data, NBIOT, 30300, 28720)
    parts = pulses.split(x)
    np.testing.assert_allclose(parts, [(20 + 896 * i, 896) for i in range(32)], atol=10)
    hops = [pulses.classify(x[start : start + count]) for start, count in parts]
    assert {hop.label for hop in hops} == {"tone"}
    first = [47254, 43522, 21038, 24770, 28501, 32280, 54764, 51032]
    np.testing.assert_allclose(
        [hop.frequency * 640e3 for hop in hops[:8]], first, atol=30
    )


@pytest.mark.parametrize(
    "span",
    [(107118, 30722), (229996, 10240), (251758, 51198), (329196, 2560), (387435, 7682)],
)
def test_nbiot_data_bursts_stay_whole(data, span):
    assert pulses.split(read(data, NBIOT, *span)) == [(0, span[1])]
