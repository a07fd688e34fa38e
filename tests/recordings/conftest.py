import warnings

import pytest
from gnuradio.algdiv.recordings import RecordingWarning


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", RecordingWarning)
        yield
