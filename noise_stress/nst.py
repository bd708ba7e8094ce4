"""Write a noisy WFDB record, as the `nst` program does."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..datasets import Annotations, BeatbenchError, BeatbenchWarning, Channel, Record, load_record, load_reference
from ..datasets.formats.beats import is_annotation_file
from ..datasets.formats.outputs import check_output, replace_file
from ..datasets.formats.wfdb.annotation_file import read_annotations, write_annotations
from ..datasets.formats.wfdb.write import write_record
from ..datasets.record import replace_channel, stored_samples
from .amplitudes import signal_amplitudes
from .mixing import Mixer, mix
from .protocol import lack_of_noise, written_schedules
from .sources import AnyNoise, Noise, load_noise

SIGNATURE = "Made by beatbench nst"


def write_noisy_record(
    source: str,
    noise_source: str,
    out: Path,
    *,
    snr: float | None,
    fmt: int,
    annotator: str | None,
    protocol: str | None,
    fs: float | None,
    beat_unit: str | None,
) -> None:
    """Write `out`.hea, .dat and the reference annotations. Either `snr` or a `protocol` sets the noise."""
    if (snr is None) == (protocol is None):
        raise BeatbenchError("give either an SNR in dB with -s, or a protocol with -p.")
    out = out.with_suffix("") if out.suffix in (".hea", ".dat") else out
    record, noise = load_record(source, fs=fs), load_noise(noise_source, fs)
    suffix, header = annotator or "atr", Path(f"{out}.hea")
    inputs = [Path(f"{name.removesuffix('.hea').removesuffix('.dat')}.hea") for name in (source, noise.spec)]
    check_output(header, "-o", lambda content: SIGNATURE.encode() in content, inputs)
    if not (header.is_file() and header.stat().st_size):
        for extension in ("dat", suffix):
            check_output(Path(f"{out}.{extension}"), "-o", lambda _: False)

    try:
        reference = load_reference(source, annotator=annotator, fs=fs, beat_unit=beat_unit)
    except BeatbenchError:
        if protocol is None or annotator is not None:
            raise
        reference = Annotations([])  # a protocol states its gains, so it needs no beats
    if snr is not None:
        mixer = Mixer(record, signal_amplitudes(record, reference), noise, "all")
        noisy = mixer.at(snr)
        mixer.warn_of_drift()
        if lack := lack_of_noise(record, "nst"):
            warnings.warn(f"{record.name}: {lack} Set other times with -p.", BeatbenchWarning, stacklevel=2)
    else:
        noisy = _follow_protocol(record, noise, f"{noise_source.removesuffix('.hea')}.{protocol}")

    level = f"protocol {protocol}" if snr is None else f"SNR = {snr:g} dB"
    write_record(
        out,
        replace(noisy, name=out.name, channels=[_without_adc_zero(channel) for channel in noisy.channels]),
        fmt=fmt,
        comments=[f"{SIGNATURE} from records {record.name} and {_title(noise)} ({level})"],
    )
    original, copy = Path(f"{source}.{suffix}"), Path(f"{out}.{suffix}")
    is_wfdb = original.is_file() and is_annotation_file(original.name, original.read_bytes())
    if is_wfdb and np.array_equal(read_annotations(original).samples, reference.samples):
        replace_file(copy, original.read_bytes())  # keeps the fields that Annotations does not hold
    elif len(reference):
        write_annotations(copy, reference)
    else:
        copy.unlink(missing_ok=True)  # it belongs to the record that this one replaces


def _title(noise: AnyNoise) -> str:
    return noise.name if isinstance(noise, Noise) else f"synthetic {noise.name}"


def _follow_protocol(record: Record, noise: AnyNoise, path: str) -> Record:
    if not isinstance(noise, Noise):
        raise BeatbenchError(f"-p needs a noise record, and {noise.name} is synthetic. Give an SNR with -s.")
    if not Path(path).is_file():
        raise BeatbenchError(f"{path}: no such protocol. -p names an annotation file beside the noise record.")
    notes = read_annotations(Path(path), noise.record.fs)
    schedules = written_schedules(notes, len(record.channels), record.fs / noise.record.fs, path)
    channels = []
    for i, (channel, schedule) in enumerate(zip(record.channels, schedules, strict=True)):
        kept = replace_channel(channel, _data=stored_samples(channel)[: schedule[-1][0]])
        channels.append(mix(kept, noise.signal(i % len(noise.amplitudes), record.fs, record.n_samples), schedule))
    return replace(record, channels=channels)


def _without_adc_zero(channel: Channel) -> Channel:
    """`nst` subtracts the ADC zero but keeps the baseline, which moves the physical values. So do we."""
    if channel.calibration is None:
        return channel
    stored = stored_samples(channel)
    shifted = np.where(stored == np.iinfo(stored.dtype).min, stored, stored - channel.calibration.adc_zero)
    return replace_channel(channel, _data=shifted, calibration=replace(channel.calibration, adc_zero=0))
