import gc
import weakref

import numpy as np
import pmt
import pytest
from gnuradio import algdiv, blocks, gr, pdu
from gnuradio.algdiv.algdiv_python import kernel
from gnuradio.algdiv.messages import make_pdu, samples_of, to_dict

from support.command import algdiv_error
from support.flowgraphs import run_messages
from support.signals import white_noise


@pytest.mark.parametrize("count", [0, 1, 31, 1024, 100_003])
def test_energy_matches_numpy(simd_target, count):
    x = white_noise(np.random.default_rng(count), count)
    assert kernel.energy(x) == pytest.approx(np.sum(abs(x.astype(complex)) ** 2), 1e-5)


def test_a_pdu_keeps_its_fields_and_channels():
    x = white_noise(np.random.default_rng(0), 3, 5)
    passer = pdu.pdu_set(pmt.intern("label"), pmt.intern("tone"))
    result = run_messages(passer, "pdus", [make_pdu(x, snr_db=3.0)], ["pdus"])
    (message,) = result.collectors["pdus"].messages
    assert to_dict(message) == {"snr_db": 3.0, "channels": 3, "label": "tone"}
    np.testing.assert_array_equal(samples_of(message), x)


def test_a_python_block_lives_exactly_as_long_as_its_flowgraph_needs_it():
    top = gr.top_block()
    collector = algdiv.message_collector()
    top.msg_connect(blocks.message_strobe(pmt.PMT_T, 1), "strobe", collector, "in")
    watched = weakref.ref(collector)
    del collector
    algdiv.message_collector()
    gc.collect()
    assert watched() is not None
    del top
    algdiv.message_collector()
    gc.collect()
    assert watched() is None


def test_an_unknown_subcommand_is_one_line():
    assert "No such command 'nonsense'" in algdiv_error("nonsense")
