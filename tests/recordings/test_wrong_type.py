import itertools
import warnings

import numpy as np
import pytest
from gnuradio.algdiv import recordings
from gnuradio.algdiv.recordings import RecordingWarning

from support.recording_files import signal, stored, wav, write
from support.signals import white_noise

TYPES = {"cf32": "<f4", "cf64": "<f8", "cs16": "<i2", "cs8": "<i1", "cu8": "<u1"}
REAL = {
    "dmr_sigmf/dmr_call_48k.sigmf-data": "cf32",
    "sentinel1_lfm/s1b_txcal.cf32": "cf32",
    "sentinel1_lfm/s1b_echo.cf32": "cf32",
    "sentinel1_lfm/s1b_noise.cf32": "cf32",
    "nbiot_sigmf/V16-beacon-NB-IoT-uplink.sigmf-data": "cs16",
    "urh_ook_fsk/homematic.complex32s": "cs16",
    "wifi_ofdm/dot11n_26mbps.dat": "cs16",
    "urh_ook_fsk/pwm.complex16s": "cs8",
    "ook_rtl433/g001_433.92M_250k.cu8": "cu8",
    "fsk_doorbell/g001_868.3M_250k.cu8": "cu8",
}


def type_warnings(path, format):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        recordings.open(path, format)
    return [str(w.message) for w in caught if "--format" in str(w.message)]


def honest_signals(rng, count):
    """Everyday signals at full scale, and those whose bytes are least like noise."""
    n = np.arange(count)
    tone, noise = np.exp(2j * np.pi * rng.uniform(-0.5, 0.5) * n), white_noise(rng, count)
    bursts = n % 2000 < 500
    symbols = rng.choice([-1, 1], count) + 1j * rng.choice([-1, 1], count)
    yield from (noise / 3, tone, tone * bursts, tone * bursts + noise / 30)
    yield from (3 * tone + noise / 10, np.exp(1j * np.pi * n**2 / count), noise.real / 3)
    yield from (
        1j * noise.real / 3,
        symbols / 2,
        symbols / 2 + noise / 50,
        symbols.real / 2,
    )
    yield from (np.full(count, 0.6 + 0.5j) + noise / 100, 1j**n, np.zeros(count))
    yield np.clip((2 * tone + noise / 10).view(float), -0.9, 0.9).view(complex)
    yield np.round(noise * 8) / 128  # eight bits, widened
    yield np.round(noise * 8) / 127


@pytest.mark.parametrize("name", TYPES)
def test_no_honest_signal_is_suspected(tmp_path, name):
    rng = np.random.default_rng(1)
    scales = [1e-9, 1, 1e9] if "f" in name else [1, 0.7, 0.3, 0.03, 0.004, 1e-4]
    for count, scale in itertools.product([1000, 6000], scales):
        for index, x in enumerate(honest_signals(rng, count)):
            path = write(tmp_path / "a", stored(x * scale, TYPES[name]))
            assert not type_warnings(path, name), (count, scale, index)


def test_nan_and_infinity_are_no_sign_of_a_wrong_type(tmp_path):
    x = signal(4000)
    x[:1000], x[1000:2000] = complex(np.nan, -np.nan), np.inf
    assert not type_warnings(write(tmp_path / "a", x.tobytes()), "cf32")


@pytest.mark.parametrize(("true", "stated"), itertools.permutations(TYPES, 2))
@pytest.mark.parametrize("level", [0.03, 0.2])
def test_a_wrong_type_is_noticed(tmp_path, true, stated, level):
    n = np.arange(20_000)
    x = level * (
        white_noise(np.random.default_rng(2), n.size) + np.exp(0.3j * n) * (n < 4000)
    )
    assert type_warnings(write(tmp_path / "a", stored(x, TYPES[true])), stated)


@pytest.mark.parametrize("file", REAL)
def test_real_recordings_are_suspected_only_under_a_wrong_type(data, file):
    noticed = {stated for stated in TYPES if type_warnings(data / file, stated)}
    assert noticed == set(TYPES) - {REAL[file]}


def test_the_warning_names_the_likely_type(tmp_path):
    path = write(tmp_path / "a.cf32", stored(signal(4000), "<u1"))
    with pytest.warns(RecordingWarning, match="look like cu8, not cf32"):
        recordings.open(path)


def test_a_header_or_text_read_as_raw_is_noticed(tmp_path):
    assert type_warnings(write(tmp_path / "a", wav(signal(4000))), "cs16")
    np.savetxt(tmp_path / "b", signal(400))
    assert "like text" in type_warnings(tmp_path / "b", "cf32")[0]
