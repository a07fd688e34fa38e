# SPDX-License-Identifier: GPL-3.0-or-later
"""`algdiv doa`: the bearings in an array's recording, or in its covariance."""

import re
from typing import Any

import click
from gnuradio import algdiv

from .. import calibration, doa, recordings
from .._checks import MAX_LENGTH
from .._files import check_writable
from ..arrays import Array
from ..blocks._base import MessageSink
from ..messages import to_dict
from ..recordings import Recording, bearing_report
from . import say
from ._array_option import array_for, open_with_array
from ._bearing_plot import POINTS, BearingPlot
from ._doa_flowgraph import Analysis, flowgraph
from ._options import Hertz, Input, Output, _Span, input_options, output_options
from ._run import run

_SNAPSHOTS, _SNAPSHOTS_PER_FREQUENCY = 1024, 32768
_SEARCH = (
    "num_sources",
    "max_sources",
    "false_alarm",
    "method",
    "azimuth_range",
    "search_elevation",
    "elevation_deg",
    "noise",
    "merge_hz",
)
# An option, and those that mean nothing without it or beside it.
_NEEDS = {
    "calibrate_azimuth": "calibrate",
    "save_calibration": "calibrate",
    "merge_hz": "per_frequency",
}
_EXCLUDES = {
    "calibrate": ("calibration",),
    "search_elevation": ("elevation_deg",),
    "per_frequency": (
        "num_sources",
        "max_sources",
        "false_alarm",
        "method",
        "noise",
        "remove_dc",
    ),
    "covariance": (
        "per_frequency",
        "band",
        "remove_dc",
        "calibration",
        "calibrate",
        "span",
    ),
}


class _Count(click.ParamType):
    """A whole number from 1, or a word that stands for 0."""

    name = "count"

    def __init__(self, word: str) -> None:
        self._word = word

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        if not re.fullmatch(rf"0*[1-9]\d{{0,14}}|{self._word}", str(value)):
            self.fail(f"{value!r} is neither a whole number from 1 nor {self._word}")
        return 0 if value == self._word else int(value)


class _Pair(click.ParamType):
    name = "pair"

    def __init__(self, each: click.ParamType) -> None:
        self._each = each

    def convert(self, value: Any, param: Any, ctx: Any) -> tuple[float, float]:
        first, colon, last = str(value).partition(":")
        if not colon:
            self.fail(f"{value!r} is not two numbers with a colon between them")
        return self._each.convert(first, param, ctx), self._each.convert(last, param, ctx)


def _check_combination(given: dict[str, Any]) -> None:
    flags = {p.name: p.opts[0] for p in click.get_current_context().command.params}
    for name, needed in _NEEDS.items():
        if name in given and needed not in given:
            raise click.UsageError(f"{flags[name]} needs {flags[needed]}")
    for name, excluded in _EXCLUDES.items():
        for other in excluded:
            if name in given and other in given:
                raise click.UsageError(f"{flags[other]} does not go with {flags[name]}")


def _calibration(
    recording: Recording, array: Array, given: dict[str, Any], overwrite: bool
) -> Any:
    """The calibration that the options name or ask to be learnt; None if neither."""
    if "calibrate" not in given:
        return given.get("calibration")
    if path := given.get("save_calibration"):
        check_writable(path, overwrite)
    start, count = given["calibrate"]
    tuning = recording.capture_at(start)
    learnt = calibration.learn(
        recording.read(start, min(count or MAX_LENGTH, MAX_LENGTH)),
        array,
        given.get("calibrate_azimuth"),
        frequency=tuning.frequency,
        sample_rate=tuning.sample_rate,
    )
    if path:
        learnt.save(path, overwrite)
    return learnt


def _snapshots(available: int | None, given: dict[str, Any]) -> int:
    """The samples per estimate."""
    wanted = given.get("snapshots")
    if wanted is None:
        by_frequency = "per_frequency" in given or "band" in given
        usual = _SNAPSHOTS_PER_FREQUENCY if by_frequency else _SNAPSHOTS
        return min(usual, available or usual)
    if available is None and not wanted:
        raise ValueError("--snapshots all needs a file: a pipe's length is unknown")
    if available is not None and wanted > available:
        raise ValueError(f"--snapshots {wanted} is more than the {available} samples")
    return int(wanted or available or 0)


def _fft_size(snapshots: int) -> int:
    """The usual size, or what leaves a short estimate eight transforms."""
    return max(16, min(Analysis.fft_size, 1 << (snapshots.bit_length() - 1) >> 3))


def _report(output: Output, given: dict[str, Any]) -> Any:
    keys = ["offset_hz", "bandwidth_hz", "snr_db"] if "per_frequency" in given else []
    if "search_elevation" in given:
        keys += ["elevation_deg", "elevation_sigma_deg"]
    return output.report(bearing_report.columns(keys))


def _plot(output: Output, array: Array, search: dict[str, Any]) -> BearingPlot | None:
    azimuths = doa.spectrum_azimuths(array, POINTS, search.get("azimuth_range"))
    return BearingPlot(azimuths) if output.plot else None


def _open(source: Input, given: dict[str, Any]) -> tuple[Recording, Array]:
    try:
        recording, array = open_with_array(source, given["array"])
    except ValueError as error:
        if "give --channel-axis" not in str(error):
            raise
        raise ValueError(f"{error}, or --covariance if the matrix is one") from None
    return recording, array.turned(given.get("heading", 0))


def _from_recording(
    source: Input, output: Output, search: dict[str, Any], given: dict[str, Any]
) -> None:
    recording, array = _open(source, given)
    if "calibrate" in given:
        recording = recording.spooled()
    start, count = source.span or (0, None)
    player = algdiv.recording_source(recording, start=start, count=count or 0)
    snapshots = _snapshots(player.span[1], given)
    job = Analysis(
        array,
        search,
        snapshots,
        _calibration(recording, array, given, output.overwrite),
        "per_frequency" in given,
        given.get("band"),
        given.get("fft_size", _fft_size(snapshots)),
        "remove_dc" in given,
    )
    plot, found = _plot(output, array, search), False

    def take(message: Any) -> None:
        nonlocal found
        record = bearing_report.record_of(to_dict(message), start)
        found |= bool(record["azimuth_deg"])
        report.write(record)
        if plot:
            plot.add(record)

    top = flowgraph(job, player, MessageSink("bearings", "in", take), plot)
    with _report(output, given) as report:
        run(top, player, report)
    if not report.count:
        raise ValueError(
            f"{recording.name} has no {job.snapshots} samples in a row without a gap: "
            "give a smaller --snapshots"
        )
    if not found:
        say("no source found")
    if plot:
        output.save_plot(plot.figure(recording.name, bool(recording.sample_rate)))


def _from_covariance(
    source: Input, output: Output, search: dict[str, Any], given: dict[str, Any]
) -> None:
    choices = source.choices | {"channel_axis": 0, "values": "real"}
    matrix = recordings.open(source.files, **choices)
    array = array_for(source, given["array"], matrix).turned(given.get("heading", 0))
    if (matrix.channels, matrix.sample_count) != (len(array),) * 2:
        raise ValueError(
            f"{matrix.name}: --covariance needs a {len(array)} by {len(array)} matrix "
            f"for this array, not {matrix.channels} by {matrix.sample_count}"
        )
    snapshots = given.get("snapshots") or None
    found = doa.from_covariance(
        matrix.read(), array, snapshots=snapshots, points=POINTS, **search
    )
    keys = ["azimuth_deg", "sigma_deg", "elevation_deg", "power_db"]
    keys += ["elevation_sigma_deg"] * ("search_elevation" in given)
    record = {"start_sample": 0, "sample_count": snapshots, "time_s": 0.0}
    record = bearing_report.record_of(record | {k: getattr(found, k) for k in keys})
    with _report(output, given) as report:
        report.write(record)
    if not found:
        say("no source found")
    plot = _plot(output, array, search)
    if plot and found.spectrum_db is not None:
        plot.add(record)
        plot.add_spectra(found.spectrum_db)
        output.save_plot(plot.figure(matrix.name, rate_known=False))


def _option(names: str, type: Any, metavar: str, help: str) -> Any:
    return click.option(*names.split(), type=type, metavar=metavar, help=help)


@click.command("doa")
@click.option(
    "--array",
    required=True,
    metavar="A",
    help="ula:N:SPACING, uca:N:RADIUS, ura:NxM:SPACING or a file of positions. Lengths "
    "are in wavelengths; with --frequency, or a unit as in uca:5:20cm, in metres.",
)
@_option("--sources num_sources", _Count("auto"), "K|auto", "How many. Default auto.")
@_option(
    "--snapshots",
    _Count("all"),
    "L|all",
    "Samples per estimate: 1024, or 32768 for a band.",
)
@_option("--method", click.Choice(doa.METHODS), "NAME", f"{', '.join(doa.METHODS)}.")
@_option("--heading", float, "DEG", "The azimuth that the array's forward points to.")
@_option("--azimuth-range", _Pair(click.FLOAT), "FIRST:LAST", "Only these azimuths.")
@_option("--elevation elevation_deg", float, "DEG", "The sources' elevation. Default 0.")
@click.option("--search-elevation", is_flag=True, help="Find the elevation too.")
@_option("--max-sources", int, "K", "The most that auto gives. Default 8.")
@_option("--false-alarm", float, "RATE", "Per estimate, for auto. Default 1e-3.")
@_option("--noise", str, "FILE", "A spatial noise model, saved by `algdiv noise`.")
@click.option("--covariance", is_flag=True, help="FILE is a matrix: .npy, .npz or .mat.")
@click.option("--per-frequency", is_flag=True, help="A bearing for each emitter.")
@_option("--merge merge_hz", Hertz(), "HZ", "Join signals this close from one direction.")
@_option("--band", _Pair(Hertz()), "LOW:HIGH", "Only this band, in Hz from the centre.")
@click.option("--remove-dc", is_flag=True, help="Ignore the receiver's offset at 0 Hz.")
@_option("--fft-size", int, "N", "For --per-frequency and --band. Default 1024.")
@_option("--calibration", str, "FILE", "A saved calibration, or gr-doa's phase file.")
@_option("--calibrate", _Span(), "START:COUNT", "Learn one from this reference signal.")
@_option("--calibrate-azimuth", float, "DEG", "The reference is a transmitter there.")
@_option("--save-calibration", str, "FILE", "Save what --calibrate learnt.")
@input_options
@output_options
def command(source: Input, output: Output, **options: Any) -> None:
    """Find bearings in an array's recording.

    Several files are the channels of one array. Azimuth is in degrees clockwise from
    forward, and sigma_deg is its standard deviation. Samples left over after the last
    whole estimate are not used.
    """
    options["span"] = source.span
    given = {k: v for k, v in options.items() if v is not None and v is not False}
    _check_combination(given)
    search = {key: given[key] for key in _SEARCH if key in given}
    if "per_frequency" not in given:
        search.setdefault("num_sources", None)
    analyse = _from_covariance if "covariance" in given else _from_recording
    analyse(source, output, search, given)
