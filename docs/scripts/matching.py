"""Draw docs/images/matching.png. The times are made up, and the matcher itself decides what pairs."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from beatbench.datasets import Annotations
from beatbench.scoring.matching import ABSENT, match

WINDOW_MS = 150
PAIR, MISS, FALSE = "#0072B2", "#D55E00", "#882255"
CASES = {
    "A detection within 150 ms of a beat finds it": ([300, 1000], [330, 880]),
    "One that is further off counts twice: as a miss and as a false detection": ([300, 1000], [310, 1210]),
    "A beat takes one detection: here the nearer of two": ([300, 1000], [170, 330, 1000]),
    "A detection finds one beat: here the nearer of two": ([300, 560, 1000], [445, 1010]),
}


def draw(axes: Axes, title: str, beats: list[int], detections: list[int]) -> None:
    for beat in beats:
        axes.fill_between([beat - WINDOW_MS, beat + WINDOW_MS], -0.3, 1.3, color="black", alpha=0.07, linewidth=0)
    events = match(Annotations(beats), Annotations(detections), 0, 2000, WINDOW_MS)
    for beat, detection in zip(events.reference_time, events.detection_time, strict=True):
        name, colour = ("FN", MISS) if detection == ABSENT else ("FP", FALSE) if beat == ABSENT else ("TP", PAIR)
        ends = [end for end in [(beat, 1, "o"), (detection, 0, "^")] if end[0] != ABSENT]
        times, heights, _ = zip(*ends, strict=True)
        axes.plot(times, heights, color=colour)
        for time, height, marker in ends:
            axes.plot(time, height, marker, color=colour, markersize=8)
        middle = (sum(times) / len(ends), sum(heights) / len(ends))
        axes.annotate(name, middle, (12, 0), textcoords="offset points", va="center", color=colour, weight="bold")
    axes.set(xlim=(100, 1300), ylim=(-0.3, 1.3), yticks=[0, 1], yticklabels=["Detections", "Reference"])
    axes.set_title(title, loc="left", fontsize="medium")
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(left=False)


def main() -> None:
    figure = Figure(figsize=(7.2, 5.2), layout="constrained")
    for axes, (title, times) in zip(figure.subplots(len(CASES), sharex=True), CASES.items(), strict=True):
        draw(axes, title, *times)
    figure.axes[-1].set_xlabel("Time (ms). The grey band is the window around each reference beat.")
    figure.savefig(Path(__file__).parent.parent / "images" / "matching.png", dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    main()
