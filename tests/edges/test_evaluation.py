import numpy as np
import pytest
from PIL import Image

import napari_dip as dip
from napari_dip import edges

BENCH = ["2018", "3063", "5096", "6046", "8068"]


def lines(*spans, value=True):
    """Draw ``(row, length)`` lines on 60×80, where a pair may be 0.75 pixels long."""
    picture = np.zeros((60, 80), type(value))
    for row, length in spans:
        picture[row, :length] = value
    return picture


MAP = lines((10, 40), value=0.8) + lines((30, 20), (50, 20), value=0.3)
TRUTH = np.stack([lines((10, 80)), lines((10, 20), (30, 20))])


def test_the_benchmarks_published_scores(data):
    folder = data / "bsds500/bench"
    maps = {name: np.array(Image.open(folder / f"png/{name}.png")) for name in BENCH}
    result = edges.evaluate_dataset(maps, [folder / f"groundTruth/{n}.mat" for n in BENCH], 5)
    assert (result.ods, result.ois, result.ap) == pytest.approx((0.7046, 0.7087, 0.3076), abs=1e-3)
    table = result.curve[["threshold", "recall", "precision", "f"]]
    np.testing.assert_allclose(table, np.loadtxt(folder / "expected/eval_bdry_thr.txt"), atol=1e-3)
    assert result.curve.loc[0, ["true", "detected"]].tolist() == [69505, 12573]
    assert list(result.per_image.index) == BENCH
    expected = np.loadtxt(folder / "expected/eval_bdry_img.txt", usecols=(1, 4))
    np.testing.assert_allclose(result.per_image[["threshold", "f"]], expected, atol=1e-3)


@pytest.mark.parametrize(("name", "expected"), [("Tiger", 0.72), ("Pig", 0.41)])
def test_sobel_on_the_course_pictures(data, name, expected):
    picture = dip.raw.read(data / f"raw/ee569_2019s/{name}.raw", dip.raw.Layout(481, 321, 3))
    truth = edges.read_ground_truth(data / f"bsds500/course/{name}.mat")
    assert edges.evaluate(edges.sobel(picture), truth).best_f == pytest.approx(expected, abs=0.01)


def test_scores_worked_out_by_hand():
    result = edges.evaluate(MAP, TRUTH, 4)
    counts = result.curve[["matched", "detected", "found", "true"]].to_numpy().tolist()
    assert counts == [[60, 80, 80, 120], *[[40, 40, 60, 120]] * 3]
    np.testing.assert_allclose(result.curve["f"], [12 / 17, 2 / 3, 2 / 3, 2 / 3])
    recall = np.linspace(1 / 2, 2 / 3, 100)
    assert result.best_f == pytest.approx(max(2 / (1 / recall + 1 / (1.75 - 1.5 * recall))))
    recalls = np.arange(50, 67) / 100
    assert result.ap == pytest.approx((1 - 1.5 * (recalls - 0.5)).sum() / 100)

    first = result.per_annotator.iloc[0]
    assert first.tolist() == pytest.approx([0.2, 0.5, 0.5, 0.5, 1, 0.5, 0.75, 0.6])
    assert result.best_f_of_means == pytest.approx(0.6)
    precision, recall = (0.5 + 3 * 0.75) / 4, (0.75 + 3 * 0.5) / 4
    assert result.overall_f_of_means == pytest.approx(2 / (1 / precision + 1 / recall))
    table = result.annotators_at(0.63)
    assert list(table.index) == ["1", "2", "mean"]
    np.testing.assert_allclose(table.loc["mean"], [0.6, 0.75, 0.5, 0.6])
    with pytest.raises(ValueError, match="from 0 to 1, not 128"):
        result.annotators_at(128)


def test_the_best_f_may_lie_between_thresholds():
    edge_map = lines((10, 20), value=0.9) + lines((20, 60), (30, 80), (40, 80), (50, 80), value=0.5)
    result = edges.evaluate(edge_map, lines((10, 20), (20, 60)), 2)
    assert result.curve["f"].tolist() == pytest.approx([0.4, 0.4])
    assert (result.best_f, result.best_threshold) == pytest.approx((0.625, 0.5), abs=2e-3)


def test_ois_sums_counts_at_each_pictures_best_threshold():
    faint = lines((10, 10), value=0.3)
    result = edges.evaluate_dataset([MAP, faint], iter([TRUTH[0], lines((10, 10))]), 4)
    assert result.ois == pytest.approx(2 * 50 / (50 + 90))
    assert result.ods < result.ois
    assert result.per_image["f"].tolist() == pytest.approx([2 / 3, 1])


def test_every_form_of_map_and_truth_scores_alike():
    as_bytes = np.rint(MAP * 255).astype(np.uint8)
    expected = edges.evaluate(as_bytes, TRUTH).curve
    maps = [as_bytes / 255, as_bytes.astype(int), as_bytes * np.uint16(257), as_bytes[None]]
    for edge_map in [*maps, np.dstack([as_bytes] * 3)]:
        assert edges.evaluate(edge_map, TRUTH).curve.equals(expected)
    assert edges.evaluate(as_bytes * 4.0, TRUTH, value_range=(0, 1020)).curve.equals(expected)
    colored = [np.dstack([mask * np.uint8(255)] * 3) for mask in TRUTH]
    for truth in (list(TRUTH), TRUTH * 7, TRUTH.tolist(), [TRUTH[:1], TRUTH[1] * 1.0], colored):
        assert edges.evaluate(as_bytes, truth).curve.equals(expected)
    for mask in (MAP > 0.5, (MAP > 0.5).astype(np.uint8)):
        assert edges.evaluate(mask, TRUTH).curve["f"].tolist() == pytest.approx([2 / 3] * 99)


def test_black_on_white_is_noticed():
    as_bytes = np.arange(256, dtype=np.uint8).reshape(1, -1).repeat(3, 0) * np.uint8(
        [[0], [1], [0]]
    )
    truth = as_bytes > 100
    expected = edges.evaluate(as_bytes, truth, 254).curve  # each threshold is a hair from a byte
    on_paper = edges.black_on_white(as_bytes)
    with pytest.warns(UserWarning, match="edge map .* black on white") as caught:
        result = edges.evaluate(on_paper, truth, 254)
    assert caught[0].filename == __file__
    assert result.inverted
    assert result.curve.equals(expected)
    assert edges.evaluate(on_paper, truth, 254, invert=True).curve.equals(expected)
    assert not edges.evaluate(on_paper, truth, 254, invert=False).curve.equals(expected)
    with pytest.warns(UserWarning, match="truth .* black on white"):
        assert edges.evaluate(as_bytes, edges.black_on_white(truth), 254).curve.equals(expected)
    with pytest.warns(UserWarning, match="Picture b: The edge map"):
        edges.evaluate_dataset({"a": as_bytes, "b": on_paper}, [truth] * 2, 2)


@pytest.mark.filterwarnings("error")
def test_nothing_detected_or_nothing_true_scores_zero():
    for edge_map, truth in ((MAP * 0, TRUTH), (MAP, lines()), ([[0.0]], [[False]])):
        result = edges.evaluate(edge_map, truth)
        assert (result.best_f, result.ap, result.overall_f_of_means) == (0, 0, 0)
        assert not (edges.match_edges(edge_map, truth) == 1).any()


@pytest.mark.parametrize(
    ("edge_map", "truth", "message"),
    [
        (MAP, TRUTH[:, 1:], r"shape \(60, 80\) but the truth has shape \(59, 80\); use"),
        (MAP.T, TRUTH, r"shape \(80, 60\) but the truth has shape \(60, 80\); .* transposed"),
        (MAP, np.dstack([TRUTH[0]] * 5), "annotators on the first axis"),
        (MAP, MAP, "must be binary, but has 3 different values"),
        (MAP, [], "no annotator"),
        (MAP * 1.5, TRUTH, "runs from 0 to 1.2; scale or clip"),
        (MAP - 0.5, TRUTH, "runs from -0.5"),
        (np.where(MAP > 0.5, np.nan, 0), TRUTH, "edge map has 40 NaN"),
        (np.stack([MAP, MAP]), TRUTH, "takes one picture"),
    ],
)
def test_mistakes_are_named(edge_map, truth, message):
    with pytest.raises(ValueError, match=message):
        edges.evaluate(edge_map, truth)


@pytest.mark.parametrize(
    ("maps", "truths", "message"),
    [
        ([], [], "no edge maps"),
        ([MAP, MAP], [TRUTH], "edge maps is 2 and of truths 1"),
        ({"a": MAP, "b": MAP}, {"a": TRUTH, "c": TRUTH}, "Pictures b, c: each name needs both"),
        ({"a": MAP, "b": MAP.T}, [TRUTH] * 2, "Picture b: .* transposed"),
        ("maps", "truth", "napari-dip evaluate"),
    ],
)
def test_mistakes_in_a_data_set_are_named(maps, truths, message):
    with pytest.raises(ValueError, match=message):
        edges.evaluate_dataset(maps, truths, 1)


def test_a_hopeless_tolerance_is_refused_before_any_work():
    stripes = np.indices((2000, 2000))[0] % 3 == 0
    with pytest.raises(ValueError, match="lower the tolerance"):
        edges.evaluate(stripes, stripes, tolerance=0.5)


def test_scoring_reports_progress_and_can_be_canceled():
    seen = []
    with dip.Monitor(seen.append):
        edges.evaluate_dataset([MAP] * 2, [TRUTH] * 2)
    assert {0.25, 0.5, 1} <= set(seen)
    with dip.Monitor(lambda _: monitor.cancel()) as monitor, pytest.raises(dip.Canceled):
        edges.evaluate_dataset([MAP] * 2, [TRUTH] * 2)


def test_listed_thresholds_and_each_annotators_means():
    edge_map, truth = np.zeros((100, 100), np.uint8), np.zeros((2, 100, 100), bool)
    edge_map[20, :50], edge_map[60, :50] = 255, 128
    truth[0, 20], truth[1, 60, :50] = True, True
    result = edges.evaluate(edge_map, truth, [1.0, 0.5])
    assert result.curve[["threshold", "detected"]].to_numpy().tolist() == [[0.5, 100], [1, 50]]
    means = result.annotator_means
    assert means["precision"].tolist() == [0.75, 0.25, 0.5]
    assert means["recall"].tolist() == [0.5, 0.5, 0.5]
    assert means["f"].tolist() == pytest.approx([0.6, 1 / 3, result.overall_f_of_means])
    assert means["mean_f"].tolist() == pytest.approx([7 / 12, 1 / 3, 11 / 24])
    assert len(edges.evaluate_dataset([edge_map], [truth], [1.0]).curve) == 1
    for wrong in (0.5, [], [0.5, 128], [np.nan], [[0.5]], "many", 0, 2.5):
        with pytest.raises(ValueError, match="thresholds must be"):
            edges.evaluate(edge_map, truth, wrong)
