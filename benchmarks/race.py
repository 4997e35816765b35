"""Time the seven workloads beside every peer that is installed, and check that the pictures agree.

Run: python benchmarks/race.py [WORKLOAD ...] [--seed N] [--rounds N] [--chart OUT.png]
"""

import argparse
import statistics

import numpy as np
from ours import ours
from peers import PEERS
from timing import in_turns, machine, medians
from workloads import BACKGROUND, HEIGHT, NAMES, WIDTH, Rects, make

OURS, ALONE = "rasterizer", "rasterizer, 1 thread"
MEAN_ERROR_ALLOWED = 1.0  # Against llvmpipe, which rounds each product. Flat fills must be exact.


def exact(work):
    """The right picture for flat fills, by the pixel rules."""
    picture = np.full((HEIGHT, WIDTH, 4), BACKGROUND, np.uint8)
    dst = np.arange(256)[:, None]
    for (x, y, w, h), src in zip(work.rects.astype(int), work.colors.astype(int), strict=True):
        alpha = src[3]
        total = src * (alpha, alpha, alpha, 255) + dst * (255 - alpha) if work.blend == "alpha" else 2 * src * dst
        table = np.minimum((2 * total + 255) // 510, 255).astype(np.uint8)
        for channel in range(4):
            area = picture[y : y + h, x : x + w, channel]
            area[...] = table[:, channel].take(area)
    return picture


def installed_peers():
    peers = {}
    for name, peer in PEERS.items():
        try:
            peer(make("layers"))
            peers[name] = peer
        except Exception as error:  # A peer may lack its package, or a system library.
            print(f"{name} is missing: {error}")
    return peers


def race(name, peers, seed, rounds):
    """Each runner's times in milliseconds."""
    work = make(name, seed)
    runners = {key: runner for key, peer in peers.items() if (runner := peer(work))}
    runners |= {ALONE: ours(work, 1), OURS: ours(work)}
    times = in_turns({key: frame for key, (frame, _) in runners.items()}, rounds)
    picture = runners[OURS][1]().astype(int)
    if isinstance(work, Rects):
        assert (picture == exact(work)).all(), f"{name}: wrong picture"
    elif "llvmpipe" in runners:
        assert np.abs(picture - runners["llvmpipe"][1]()).mean() <= MEAN_ERROR_ALLOWED, f"{name}: wrong picture"
    return {key: [1e3 * value for value in values] for key, values in times.items()}


def lead(times, runner):
    """The fastest peer's time over this runner's."""
    middle = {key: statistics.median(values) for key, values in times.items()}
    return min((value for key, value in middle.items() if key not in (OURS, ALONE)), default=np.nan) / middle[runner]


def draw_chart(results, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
    rows = np.arange(len(results))
    for runner, offset, color in (OURS, -0.2, "#d95f02"), (ALONE, 0.2, "#f5c196"):
        bars = axes.barh(rows + offset, [lead(times, runner) for times in results.values()], 0.4, color=color)
        bars.set_label(runner if runner == ALONE else f"{OURS}, all cores")
        axes.bar_label(bars, fmt="%.1f×", padding=3, fontsize=8)
    axes.axvline(1, color="black", linewidth=1, label="fastest peer")
    axes.set(xscale="log", xlim=(0.8, 30), xlabel="Fastest peer's time over ours (log scale)")
    axes.set_xticks([1, 2, 5, 10, 20], ["1×", "2×", "5×", "10×", "20×"])
    axes.set_yticks(rows, results)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, loc="center right", fontsize=9)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", default=NAMES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--chart")
    options = parser.parse_args()
    peers, results = installed_peers(), {}
    columns = [*peers, ALONE, OURS]
    print(f"{machine()}\nMedian milliseconds a frame, with the range of ours\n")
    print("| Workload |", " | ".join(columns), "| Range | Lead |\n|---|" + "--:|" * (len(columns) + 2))
    for name in options.workloads:
        times = results[name] = race(name, peers, options.seed, options.rounds)
        cells = [f"{statistics.median(times[key]):,.1f}" if key in times else "" for key in columns]
        spread = f"{min(times[OURS]):.1f} to {max(times[OURS]):.1f}"
        print(f"| {name} |", " | ".join(cells), f"| {spread} | {lead(times, OURS):.1f}× |", flush=True)
    source, copy = np.ones((2, HEIGHT, WIDTH, 4), np.uint8)
    print(f"\nCopying one frame: {1e3 * medians({0: lambda: np.copyto(copy, source)}, 31)[0]:.2f} ms")
    if options.chart:
        draw_chart(results, options.chart)


if __name__ == "__main__":
    main()
