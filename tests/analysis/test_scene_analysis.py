"""Order, pixel history and the profile, on whole scenes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rasterizer as rz
from rasterizer.analysis import capture

RED, BLUE = (255, 0, 0, 128), (0, 0, 255, 128)
PAIR = {"kind": "rects", "name": "pair", "rects": [[0, 0, 2, 2], [1, 0, 2, 2]], "colors": [RED, BLUE]}
SMOKE = {"kind": "particles", "name": "smoke", "rate": 60, "life": 1, "position": [16, 12], "spread": 6.3}
SMOKE |= {"speed": 14, "sizes": [9], "colors": ["#ff4000c0", "#0040ff80"]}


def small(*draws, **keys):
    return rz.Scene(**{"size": (4, 2), "background": "black", "draw": list(draws)} | keys)


def trace_pixel(scene, frame, x, y):
    return capture(scene, frame=frame).pixel(x, y)


def profile_frame(scene, frame):
    profile = capture(scene, frame=frame).profile()
    return profile.to_dict(), profile.picture, profile.counts, profile.trace


def study_order(scene, frame, **options):
    return capture(scene, frame=frame).order(**options)


def layered(smoke=(), layer=(), **keys):
    draws = [
        SMOKE | {"target": "fog"} | dict(smoke),
        {"kind": "circles", "name": "sun", "centers": [[12, 12], [18, 12]], "radii": 9, "colors": [RED, BLUE]},
        {"kind": "layer", "name": "over", "layer": "fog"},
        {"kind": "points", "name": "stars", "positions": [[16, 12], [3, 3]], "colors": "#ffffff40"},
    ]
    return small(*draws, size=(32, 24), duration=1, fps=10, layers={"fog": dict(layer)}, **keys)


scenes = st.builds(
    layered,
    smoke=st.sampled_from([{}, {"sort": "age"}, {"transparency": "weighted"}, {"blend": "additive"}]),
    layer=st.sampled_from([{}, {"resolution": 0.5}, {"blur": 1.5}, {"half_life": 0.2}, {"format": "rgba32f"}]),
    format=st.sampled_from(["rgba8", "rgbx8", "rgba32f"]),
    supersample=st.sampled_from([1, 1, 2]),
    subframes=st.sampled_from([1, 1, 2]),
    output_size=st.sampled_from([None, (44, 24), (32, 31)]),
    seed=st.integers(0, 99),
)


@settings(max_examples=40)
@given(scenes, st.integers(10, 24), st.integers(8, 16))
def test_history_ends_in_the_rendered_pixel(scene, x, y):
    assert trace_pixel(scene, 5, x, y)[-1].after == tuple(scene.render(5).pixels[y, x].tolist())


@settings(max_examples=25)
@given(scenes)
def test_overdraw_sums_to_the_profiles_fragments_and_profiling_changes_no_pixel(scene):
    expected = np.asarray(scene.render(5).to_image())
    facts, picture, overdraw, _ = profile_frame(scene, 5)
    assert sum(map(np.sum, overdraw.values())) == sum(draw["fragments"] for draw in facts["draws"]) > 0
    assert np.array_equal(picture, expected)


def test_history_follows_a_moved_layer_to_the_pixel_that_it_samples():
    over = {"kind": "layer", "name": "over", "layer": "sheet", "offset": [2, 0]}
    fragments = trace_pixel(small(PAIR | {"target": "sheet"}, over, layers={"sheet": {}}), 0, 3, 1)
    assert [(each.layer, each.x, each.draw, each.primitive, each.after) for each in fragments] == [
        ("sheet", 1, 0, 0, (128, 0, 0, 128)),
        ("sheet", 1, 0, 1, (64, 0, 128, 192)),
        ("frame", 3, 1, 0, (64, 0, 128, 255)),
    ]
    assert fragments[2].samples == ("sheet", 1, 1)


def test_history_follows_a_layer_that_textures_mirrored_triangles():
    quad = {"vertices": [[0, 0], [8, 0], [0, 4]], "uvs": [[1, 0], [-1, 0], [1, 2]], "colors": ["red", "blue", "lime"]}
    scene = small(PAIR | {"target": "sheet"}, {"kind": "triangles", "texture": "sheet"} | quad, layers={"sheet": {}})
    assert trace_pixel(scene, 0, 1, 0)[-1].samples == ("sheet", 2, 0)


def test_a_sorted_primitive_keeps_its_number_from_the_file():
    fragments = trace_pixel(small(PAIR | {"depths": [1, 2], "sort": "depth"}), 0, 1, 0)
    assert [(each.primitive, each.source) for each in fragments] == [(1, BLUE), (0, RED)]


def test_a_supersampled_pixel_lists_each_sample_and_then_their_mean():
    half = {"kind": "rects", "rects": [[1, 0, 0.5, 2]], "colors": (200, 0, 0, 255)}
    *samples, mean = trace_pixel(small(half, supersample=2), 0, 1, 1)
    assert [(each.x, each.y) for each in samples] == [(2, 2), (2, 3)]
    assert (mean.draw, mean.after) == (None, (100, 0, 0, 255))


def test_bars_around_a_picture_have_no_fragments():
    scene = small(PAIR, output_size=(8, 2))
    assert [len(trace_pixel(scene, 0, x, 0)) for x in range(8)] == [0, 0, 1, 2, 1, 0, 0, 0]


def test_a_profile_matches_a_hand_count():
    glass = {"kind": "rects", "name": "glass", "rects": [[0, 0, 4, 2], [0, 0, 2, 1], [9, 9, 1, 1]], "blend": "additive"}
    away = {"kind": "circles", "name": "away", "centers": [[50, 50]], "radii": 3}
    facts, _, overdraw, _ = profile_frame(small(PAIR, glass | {"colors": ["#ffffff00", "#0f0", "red"]}, away), 0)
    keys = "name", "primitives", "fragments", "unchanged", "path"
    assert [[draw[key] for key in keys] for draw in facts["draws"]] == [
        ["pair", 2, 8, 0, "box; 8-bit over"],
        ["glass", 3, 10, 0.8, "box; 8-bit additive"],
        ["away", 1, 0, 0, "nothing in view"],
    ]
    assert facts["draws"][1]["routes"] == {"box": 2}
    assert overdraw["frame"].tolist() == [[3, 4, 2, 1], [2, 3, 2, 1]]


def test_sub_frames_and_samples_multiply_the_counts():
    (draw,) = profile_frame(small(PAIR, subframes=3, supersample=2), 0)[0]["draws"]
    assert (draw["primitives"], draw["fragments"]) == (2 * 3, 8 * 3 * 4)


def test_the_timed_frame_runs_on_fast_paths_without_the_probe():
    wall = {"kind": "rects", "rects": [[0, 0, 640, 360]] * 4}
    facts = profile_frame(small(wall, size=(640, 360), threads=2), 0)[0]
    assert facts["draws"][0]["routes"] == {"box": 4}  # Under the probe they would be polygons, on one thread.
    assert all(facts["threads"])


def test_a_trace_nests_on_each_thread_and_adds_up_to_the_stages():
    wall = {"kind": "rects", "name": "wall", "rects": [[0, 0, 640, 360]] * 4}
    facts, _, _, trace = profile_frame(small(SMOKE, wall, size=(640, 360), duration=1, threads=2), 9)
    spans = [event for event in trace["traceEvents"] if event["ph"] == "X"]
    assert {span["tid"] for span in spans} == {1, 2} and all(facts["threads"])
    assert sum(span["dur"] for span in spans if span["cat"] == "stage") == pytest.approx(1e6 * facts["seconds"])
    for thread in 1, 2:
        ends = []
        for span in (span for span in spans if span["tid"] == thread):
            ends = [end for end in ends if end > span["ts"]]
            assert all(span["ts"] + span["dur"] <= end for end in ends)
            ends.append(span["ts"] + span["dur"])


def test_order_names_the_draws_responsible():
    corner = {"kind": "rects", "rects": [[3, 0, 1, 1]]}
    alone = corner | {"name": "alone", "rects": [[3, 1, 1, 1]]}
    scene = small(PAIR, corner | {"name": "low", "colors": "#646464"}, corner | {"name": "high"}, alone)
    study = study_order(scene, 0)
    assert study.heatmap.tolist() == [[0, 64, 0, 155], [0, 64, 0, 0]]
    assert [draw["max_difference"] for draw in study.to_dict()["draws"]] == [64, 0, 0, 0]
    assert [draw["moved"]["max_difference"] for draw in study.to_dict()["draws"]] == [0, 155, 155, 0]
    assert (study.submitted[0, 3, 0], study.furthest[0, 3, 0]) == (255, 100)
    assert study_order(scene, 0, within_draws=True).to_dict()["max_difference"] == 64


def test_order_is_seen_through_a_layer():
    scene = small(PAIR | {"target": "sheet"}, {"kind": "layer", "layer": "sheet"}, layers={"sheet": {}})
    assert study_order(scene, 0).heatmap.tolist() == [[0, 64, 0, 0]] * 2


@settings(max_examples=15)
@given(scenes)
def test_buffers_that_one_order_leaves_for_the_next_change_no_pixel(scene):
    frame = capture(scene, frame=5)
    first, again = frame.order(shuffles=1), frame.order(shuffles=1)
    assert np.array_equal(first.submitted, scene.render(5).to_image()) and first.to_dict() == again.to_dict()
    assert frame.overdraw().shape == first.heatmap.shape == scene.size[::-1]


def test_remedies_match_a_hand_calculation():
    # Sorted, the nearer red is last: (128, 0, 64). Weighted, blue has a thousandth of red's weight, and together they
    # cover 1 - (127/255)², which gives (192, 0, 0).
    remedies = study_order(small(PAIR | {"depths": [1, 2]}), 0).to_dict()["draws"][0]["remedies"]
    largest = {name: gap["max_difference"] for name, gap in remedies["distances"].items()}
    assert remedies["sorted_by"] == "depth"
    assert largest.pop("random") in (0, 64)
    assert largest == {"unsorted": 64, "depth": 0, "weighted": 64}


def test_each_remedy_is_what_writing_its_key_gives():
    def picture(**keys):
        return layered({"insert": "bottom"} | keys).render(5).pixels[..., :3].astype(int)

    remedies = study_order(layered({"insert": "bottom"}), 5, shuffles=1).to_dict()["draws"][0]["remedies"]
    assert remedies["sorted_by"] == "age"
    for name, keys in ("unsorted", {}), ("random", {"sort": "random"}), ("weighted", {"transparency": "weighted"}):
        assert remedies["distances"][name]["max_difference"] == np.abs(picture(**keys) - picture(sort="age")).max() > 0


@pytest.mark.parametrize(("keys", "most"), [({"blend": "additive"}, 0), ({"transparency": "weighted"}, 1)])
def test_order_does_little_or_nothing_to_additive_and_weighted_smoke(keys, most):
    scene = small(SMOKE | keys, size=(32, 24), duration=1, subframes=2)
    assert study_order(scene, 15, shuffles=3).to_dict()["max_difference"] <= most
