"""Runs one block in a real flowgraph."""

from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import algdiv, blocks, gr


def tag(offset, key, value):
    """A stream tag. An rx_time is given in seconds."""
    made = gr.tag_t()
    made.offset, made.key = offset, pmt.intern(key)
    if key == "rx_time":
        whole = pmt.from_uint64(int(value))
        made.value = pmt.make_tuple(whole, pmt.from_double(value - int(value)))
    else:
        made.value = pmt.to_pmt(value)
    return made


@dataclass
class Result:
    streams: list  # an array per output: (items,), or (items, length) for vectors
    tags: list  # a list of tags per output
    collectors: dict  # a message_collector per port

    def records(self, port):
        return self.collectors[port].records()


class Bench:
    """`inputs`, one row per stream, into `block`, and its outputs into sinks.

    `outputs` has the dtype of each stream output, `ports` names message outputs.
    `slices` limits the items that the scheduler moves at a time.
    """

    def __init__(
        self, block, inputs, outputs=(), ports=(), tags=(), slices=None, repeat=False
    ):
        self.top = gr.top_block(catch_exceptions=False)
        self.block, self.outputs, self.slices = block, outputs, slices
        self.sources, self.sinks = [], []
        for index, row in enumerate(np.atleast_2d(inputs)):
            length = block.input_signature().sizeof_stream_item(index) // 8
            source = blocks.vector_source_c(row.tolist(), repeat, length, list(tags))
            self.top.connect(source, (block, index))
            self.sources.append(source)
        for index, dtype in enumerate(outputs):
            size = block.output_signature().sizeof_stream_item(index)
            make = blocks.vector_sink_c if dtype == np.complex64 else blocks.vector_sink_f
            self.sinks.append(make(size // np.dtype(dtype).itemsize))
            self.top.connect((block, index), self.sinks[-1])
        self.collectors = {port: algdiv.message_collector() for port in ports}
        for port, collector in self.collectors.items():
            self.top.msg_connect(block, port, collector, "in")

    def run(self):
        """Runs from the first sample to the last; may be called again."""
        for source in self.sources:
            source.rewind()
        for sink in self.sinks:
            sink.reset()
        for collector in self.collectors.values():
            collector.messages.clear()
        self.top.run(self.slices or 10_000_000)
        return self.result()

    def result(self):
        streams = []
        for sink, dtype in zip(self.sinks, self.outputs, strict=True):
            length = (
                sink.input_signature().sizeof_stream_item(0) // np.dtype(dtype).itemsize
            )
            values = np.array(sink.data(), dtype)
            streams.append(values.reshape(-1, length) if length > 1 else values)
        return Result(streams, [sink.tags() for sink in self.sinks], self.collectors)


def run_block(block, inputs, outputs=(), ports=(), tags=(), slices=None):
    return Bench(block, inputs, outputs, ports, tags, slices).run()


def run_messages(block, port, messages, ports=()):
    """Posts `messages` to a block without streams, and collects its outputs."""
    top = gr.top_block(catch_exceptions=False)
    collectors = {name: algdiv.message_collector() for name in ports}
    for name, collector in collectors.items():
        top.msg_connect(block, name, collector, "in")
    for message in messages:
        block.to_basic_block()._post(pmt.intern(port), message)
    top.start()
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    block.to_basic_block()._post(pmt.intern("system"), done)
    top.wait()
    return Result([], [], collectors)
